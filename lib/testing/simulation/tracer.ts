import type { Step } from "./step.js";

/** Watches one schedule closely. The search runs without one, and a failing schedule is run again with it. */
export interface Tracer {
  scheduled(step: Step): void;
  cancelled(step: Step): void;
  running(step: Step, now: number): void;
  /** A remark on the step that is running: "chose true". */
  note(text: string): void;
}
