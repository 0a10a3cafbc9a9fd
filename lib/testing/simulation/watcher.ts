import type { Ending, Fault } from "./schedule.js";
import type { Step } from "./step.js";

/** Holds one schedule to a property that the monitor does not know. */
export interface Watcher {
  /** Called at every schedule point. */
  look?(): void;
  /** If it waits for something that must happen: how many steps had run when it began to. */
  readonly waitingSince?: number | undefined;
  /** Called once, when a schedule ends without a fault. `overdue` says that a fair run on did not end its wait. */
  verdict?(ending: Ending, overdue: boolean): Fault | undefined;
}

/** Knows enough about a program to leave out schedules that can show nothing new. */
export interface Reduction {
  /** Those of `offered` that need to be tried. */
  narrow(offered: readonly Step[]): readonly Step[];
  running(step: Step): void;
  /** The running step has learnt something from outside: a choice, or what a store holds. */
  observed(entry: string | number): void;
  /** The same, where it has learnt it from an object whose state can't be read. */
  observedOpaque(entry: () => string): void;
  scheduled?(step: Step): void;
  /** Adds a part to the state of the schedule. */
  track(part: () => string): void;
  /** Whether an earlier schedule has been in this state, and so has the same future. It remembers the state. */
  seenBefore(): boolean;
}
