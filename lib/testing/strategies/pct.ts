// Burckhardt, Kothari, Musuvathi and Nagarakatte, "A Randomized Scheduler with Probabilistic Guarantees of Finding
// Bugs" (ASPLOS 2010). It departs from the paper in three ways: lanes stand in for threads, the length of a schedule
// is learnt from earlier ones, and well past that length it turns to a random walk, so that a spin loop is let out.
import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import type { Prng } from "../support/prng.js";
import type { Strategy } from "./strategy.js";

/** A bug of depth d needs d orderings to hold at once. Schedules aim at the depths up to this one in turn. */
const MAX_DEPTH = 4;
const FIRST_GUESS_OF_LENGTH = 16;

/** Gives lanes random priorities, always runs the highest, and demotes it at a few random steps. */
export class PctStrategy implements Strategy {
  readonly exhausted = false;
  #schedules = 0;
  #length = FIRST_GUESS_OF_LENGTH;

  constructor(private readonly prng: Prng) {}

  next(): Scheduler {
    const changePoints: number[] = [];
    for (let left = this.#schedules++ % MAX_DEPTH; left > 0; left--) {
      changePoints.push(this.prng.below(Math.ceil(this.#length)));
    }
    return new PriorityScheduler(this.prng, changePoints, 2 * this.#length);
  }

  learn({ steps }: Schedule): void {
    // A moving average, since the longest schedule of a test that can spin says nothing about the others.
    this.#length += (steps.length - this.#length) / Math.min(this.#schedules + 1, 16);
  }
}

class PriorityScheduler implements Scheduler {
  readonly #priorities: number[] = [];
  #steps = 0;

  constructor(
    private readonly prng: Prng,
    private readonly changePoints: readonly number[],
    private readonly fairFrom: number,
  ) {}

  pickStep(offered: readonly Step[]): number {
    const position = this.#steps++;
    if (position > this.fairFrom) return this.prng.below(offered.length);
    const change = this.changePoints.indexOf(position);
    if (change >= 0) this.#priorities[offered[this.#highest(offered)]!.lane] = -1 - change;
    return this.#highest(offered);
  }

  pickValue(count: number): number {
    return this.prng.below(count);
  }

  #highest(offered: readonly Step[]): number {
    let best = 0;
    let highest = -Infinity;
    for (let i = 0; i < offered.length; i++) {
      const priority = (this.#priorities[offered[i]!.lane] ??= this.prng.fraction());
      if (priority <= highest) continue;
      best = i;
      highest = priority;
    }
    return best;
  }
}
