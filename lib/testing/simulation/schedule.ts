import type { Rule } from "../../monitor/violation.js";
import type { TimelineCall } from "../failure/timeline.js";
import type { Step } from "./step.js";

/** What a failure broke: one of the checker's rules, or a property that only running the program shows. */
export type FailureRule = Rule | "deadlock" | "leadsTo" | "linearizability" | "progress" | "refinement";

/** What went wrong in one schedule. */
export interface Fault {
  readonly rule: FailureRule;
  readonly summary: string;
  readonly clause?: string | undefined;
  readonly cause?: unknown;
  readonly calls?: readonly TimelineCall[];
}

/** "finished" with nothing left to run or with a fault, "cut" at the step limit, or "stopped" by the scheduler. */
export type Ending = "finished" | "cut" | "stopped";

/** The record of one run of a test. Decision `i` took alternative `picks[i]` of `widths[i]`. */
export class Schedule {
  readonly picks: number[] = [];
  readonly widths: number[] = [];
  /** For each decision, a hash of all that led to it. A deterministic test repeats them. */
  readonly marks: number[] = [];
  /** The steps in the order they ran. The first is the test itself. */
  readonly steps: Step[] = [];
  ending: Ending = "finished";
  /** If a watcher still waited at the step limit: that limit. The later steps ran in a fixed, fair order. */
  overtimeFrom: number | undefined = undefined;
  fault: Fault | undefined = undefined;
  /** Whether the test function got to its end. */
  testFinished = false;
  /** The resources of Node's that it made. Each names itself, unless it has turned out to be synchronous. */
  readonly realWork: (() => string | undefined)[] = [];

  /** The first work that it began and whose end is not one of its steps. */
  get escape(): string | undefined {
    for (const describe of this.realWork) {
      const text = describe();
      if (text !== undefined) return text;
    }
    return undefined;
  }
}
