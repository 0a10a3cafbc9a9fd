import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";

/** Decides which schedules of a test are run, and in what order. */
export interface Strategy {
  /** Whether every schedule has been run. */
  readonly exhausted: boolean;
  /** How many more schedules it needs at least to be exhausted. A strategy that never is doesn't say. */
  readonly untried?: number | undefined;
  /** The scheduler for the next run. It is not asked once the strategy is exhausted. */
  next(): Scheduler;
  /** Hears how that run went. */
  learn(schedule: Schedule): void;
}
