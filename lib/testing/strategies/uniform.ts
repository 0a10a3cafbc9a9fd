// A plain random walk finishes short activities early, and almost never lets a long one get ahead of them all. Picking
// each step in proportion to the number of steps that stem from it makes every order of a tree of steps equally likely
// (the hook length formula for trees). Those numbers are learnt from earlier schedules.
import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import type { Prng } from "../support/prng.js";
import type { Strategy } from "./strategy.js";

/** Schedules raise the weights to these powers in turn. A higher one has all activities end at about the same time. */
const EXPONENTS = [1, 3];
const MAX_REMEMBERED = 50_000;

export class UniformStrategy implements Strategy, Scheduler {
  readonly exhausted = false;
  /** By a step's id, how many steps have stemmed from it of late, with itself. */
  readonly #sizes = new Map<number, number>();
  #schedules = 0;
  #exponent = 1;

  constructor(private readonly prng: Prng) {}

  next(): Scheduler {
    this.#exponent = EXPONENTS[this.#schedules++ % EXPONENTS.length]!;
    return this;
  }

  learn({ steps }: Schedule): void {
    if (this.#sizes.size > MAX_REMEMBERED) this.#sizes.clear();
    const sizes = steps.map(() => 1);
    for (let index = steps.length - 1; index > 0; index--) {
      const { id, parent } = steps[index]!;
      const size = sizes[index]!;
      sizes[parent]! += size;
      this.#sizes.set(id, (size + (this.#sizes.get(id) ?? size)) / 2);
    }
  }

  pickStep(offered: readonly Step[]): number {
    if (offered.length === 1) return 0;
    let total = 0;
    const bounds = offered.map(({ id }) => (total += (this.#sizes.get(id) ?? 1) ** this.#exponent));
    const point = this.prng.fraction() * total;
    return bounds.findIndex((bound) => point < bound);
  }

  pickValue(count: number): number {
    return this.prng.below(count);
  }
}
