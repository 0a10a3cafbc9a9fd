import type { Task } from "./task.js";

/** All that a loop tells its monitor. No method throws: a violation goes to the loop's `violated`. */
export interface Observer {
  /** Whether the loop must let microtasks drain after every task, and then call `look`. */
  readonly looksBetweenTasks: boolean;
  /** Also called when the task was pending already. */
  posted(task: Task): void;
  deleted(task: Task): void;
  /** Code that is no task, such as `main`, is about to run. */
  entered(label: string): void;
  /** The task is next, and still in the set. */
  chosen(task: Task): void;
  /** The task has left the set, unless it is persistent, and its method is about to be called. */
  started(task: Task): void;
  /** Its method has returned, thrown or reached its first `await`. */
  ended(task: Task): void;
  /** A schedule point at which the microtasks have drained. `after` names what ran, if that was no task. */
  look(after?: string): void;
  /** The loop has dropped its tasks: what was known of them is void. */
  reset(): void;
  close(): void;
}
