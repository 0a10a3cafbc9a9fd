import type { Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import type { Prng } from "../support/prng.js";
import type { Strategy } from "./strategy.js";

/** A random walk: every alternative of every decision is equally likely. */
export class RandomStrategy implements Strategy, Scheduler {
  readonly exhausted = false;

  constructor(private readonly prng: Prng) {}

  next(): Scheduler {
    return this;
  }

  learn(): void {}

  pickStep(offered: readonly Step[]): number {
    return this.prng.below(offered.length);
  }

  pickValue(count: number): number {
    return this.prng.below(count);
  }
}
