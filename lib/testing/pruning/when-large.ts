import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";
import type { Strategy } from "../strategies/strategy.js";

/** A search of up to about this many schedules takes a moment, and its count then means what it seems to. */
const SMALL = 1000;

/** Decides by the first schedule, which is the same under both strategies, whether pruning is worth its cost. */
export class PruneWhenLarge implements Strategy {
  #chosen: Strategy | undefined;

  constructor(
    private readonly pruned: Strategy,
    private readonly full: Strategy,
  ) {}

  get exhausted(): boolean {
    return this.#chosen?.exhausted ?? false;
  }

  get untried(): number | undefined {
    return this.#chosen?.untried;
  }

  next(): Scheduler {
    return (this.#chosen ?? this.pruned).next();
  }

  learn(schedule: Schedule): void {
    if (this.#chosen === undefined) {
      const estimate = schedule.widths.reduce((product, width) => product * width, 1);
      const usesStore = schedule.steps.some(({ action }) => action.silent);
      this.#chosen = usesStore && estimate > SMALL ? this.pruned : this.full;
    }
    this.#chosen.learn(schedule);
  }
}
