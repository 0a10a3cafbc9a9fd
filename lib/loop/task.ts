import type { AsyncResource } from "node:async_hooks";
import type { Binding } from "./binding.js";
import type { Place } from "./place.js";
import type { TaskList } from "./task-list.js";
import type { TaskTable } from "./task-table.js";
import type { Trigger, Waiter } from "./trigger.js";

/** Why a task became runnable: a plain post, its trigger, its deadline, or `activate`. */
export type Cause = "post" | "trigger" | "timeout" | "activate";

export const PRIORITIES = 10;
export const DEFAULT_PRIORITY = 5;

/** A handler of an object with its arguments. The loop may reuse the object when the same task is posted again. */
export class Task implements Waiter {
  /** The list that holds the task, which is pending exactly when there is one. */
  list: TaskList | undefined = undefined;
  previous: Task | undefined = undefined;
  next: Task | undefined = undefined;
  /** Undefined while the task waits. */
  cause: Cause | undefined = undefined;
  /** The loop's step in which it was last posted. */
  postedIn = -1;
  priority = DEFAULT_PRIORITY;
  keepAlive = true;
  persistent = false;
  context: AsyncResource | undefined = undefined;
  trigger: Trigger | undefined = undefined;
  timer: Timer | undefined = undefined;
  /** What a monitor noted of its latest post: the place, or the handler that was running. */
  origin: Place | Binding | undefined = undefined;

  constructor(
    readonly table: TaskTable,
    public args: readonly unknown[],
  ) {}

  get binding(): Binding {
    return this.table.binding;
  }

  wake(): void {
    this.table.owner.wake(this);
  }
}

/** The time-out of a task. */
export class Timer {
  /** Its place in the heap, or -1 once it has fired. */
  index = -1;
  /** Breaks ties between equal deadlines: first armed, first fired. */
  order = 0;

  constructor(
    readonly task: Task,
    public delay: number,
    public deadline: number,
  ) {}
}
