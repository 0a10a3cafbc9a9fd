import type { Step } from "./step.js";

/** What `pickStep` returns to end a schedule that has nothing more to show. */
export const STOP = -1;

/** Makes the decisions of one schedule. */
export interface Scheduler {
  /** The index of the step to run, or STOP. It is asked even if there is only one; the oldest comes first. */
  pickStep(offered: readonly Step[]): number;
  /** The index of the value that `choose` returns. */
  pickValue(count: number): number;
  /** How many of its first decisions are fixed in advance. */
  readonly scripted?: number;
}
