import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";
import type { Prng } from "../support/prng.js";
import { PctStrategy } from "./pct.js";
import { RandomStrategy } from "./random.js";
import type { Strategy } from "./strategy.js";
import { UniformStrategy } from "./uniform.js";

/** How a systematic search goes on past its branch: by each random strategy in turn, as each finds other bugs. */
export class Tails implements Strategy {
  readonly exhausted = false;
  readonly #strategies: readonly Strategy[];
  #schedules = 0;
  #current: Strategy | undefined;

  constructor(prng: Prng) {
    this.#strategies = [new PctStrategy(prng), new RandomStrategy(prng), new UniformStrategy(prng)];
  }

  next(): Scheduler {
    this.#current = this.#strategies[this.#schedules++ % this.#strategies.length]!;
    return this.#current.next();
  }

  learn(schedule: Schedule): void {
    this.#current?.learn(schedule);
  }
}
