import type { Action, Step } from "../simulation/step.js";

/** What the in-memory network needs of a simulation: its time, its steps and its choices. */
export interface World {
  readonly now: number;
  /** Set by the first connection: what is under way on it is state that no pruning can see. */
  seesOrder: boolean;
  schedule(action: Action): Step;
  cancel(step: Step): void;
  choose(count: number, describe: (index: number) => string): number;
  note(describe: () => string): void;
}
