import { Prng } from "#lib/testing/support/prng";

export class Random extends Prng {
  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Up to `count` of the values, in a random order. */
  some<T>(values: readonly T[], count: number): T[] {
    const left = [...values];
    return Array.from({ length: Math.min(count, left.length) }, () => left.splice(this.below(left.length), 1)[0]);
  }

  weighted<T>(values: readonly T[], weightOf: (value: T) => number): T {
    let left = this.fraction() * values.reduce((sum, value) => sum + weightOf(value), 0);
    return values.find((value) => (left -= weightOf(value)) < 0) ?? values[0];
  }
}
