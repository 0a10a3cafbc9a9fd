import { describeTask } from "../../loop/describe.js";
import type { Task } from "../../loop/task.js";
import { Violation } from "../../monitor/violation.js";
import type { Fault } from "./schedule.js";
import { counted, show } from "../support/show.js";

const TASKS_SHOWN = 10;

/** `waiting` are the pending tasks, all of which wait for a trigger that nothing is left to pull. */
export function deadlock(waiting: readonly Task[]): Fault {
  const lines = waiting
    .slice(0, TASKS_SHOWN)
    .map((task) => `  ${describeTask(task)} is pending, and waits for its trigger`);
  return { rule: "deadlock", summary: ["The test still waits, and no task is left to run", ...lines].join("\n") };
}

/** The test has waited through `steps` fair steps, all of which stem from intervals and `unref`ed timers. */
export function deadlockBesideIntervals(steps: number): Fault {
  const evidence = `  ${counted(steps, "step")} of theirs, in a fair order, did not end the wait`;
  return { rule: "deadlock", summary: `The test still waits, and only intervals are left to run\n${evidence}` };
}

/** Whether `error` is a verdict, from the monitor or from an assertion library, and not a method's way to say no. */
export function isVerdict(error: unknown): boolean {
  return error instanceof Violation || (error as Error | undefined)?.name === "AssertionError";
}

/** Any error that nobody catches counts as a failed assertion: that is how `x!` fails, for one. */
export function faultOf(error: unknown): Fault {
  if (error instanceof Violation) {
    return {
      rule: error.rule,
      summary: error.message.replace(`  [${error.rule}]`, ""),
      clause: error.clause,
      cause: error,
    };
  }
  const text = error instanceof Error ? `${error.name}: ${error.message}` : show(error);
  const summary = isVerdict(error) ? `An assertion failed: ${(error as Error).message}` : `Nothing caught ${text}`;
  return { rule: "assert", summary: summary.trimEnd(), cause: error };
}
