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

/** What `postWith` can set, beyond what a task waits for. */
export interface TaskSettings {
  readonly priority: number;
  readonly keepAlive: boolean;
  readonly persistent: boolean;
  readonly context: AsyncResource | undefined;
}

export const USUAL_SETTINGS: TaskSettings = {
  priority: DEFAULT_PRIORITY,
  keepAlive: true,
  persistent: false,
  context: undefined,
};

export const NO_ARGUMENTS: readonly unknown[] = [];

/**
 * A finished task that the next post can use. Linking a new object into old lists is what V8 is slowest at: with this,
 * handlers that hand an object on run 1.7 times as fast.
 */
const pool: { spare: Task | undefined } = { spare: undefined };

/** A handler of an object with its arguments. The loop may reuse the object once the task has left the set. */
export class Task implements Waiter {
  // `declare`, because V8 runs field initializers at half the speed of a constructor's assignments.
  // What a plain post and its dispatch need comes first, to share a cache line.
  declare binding: Binding;
  /** Its only argument, if that is an object. Most tasks are such, and save the memory of an array. */
  declare sole: object | undefined;
  /** Its arguments otherwise. */
  declare several: readonly unknown[];
  /** The list that holds the task, which is pending exactly when there is one. */
  declare list: TaskList | undefined;
  declare previous: Task | undefined;
  declare next: Task | undefined;
  /** Whether its cause is "post" and it has no settings, trigger or timer to undo when it leaves the set. */
  declare isPlain: boolean;
  /** The loop's step in which it was last posted. */
  declare postedIn: number;
  declare table: TaskTable;
  /** Undefined while the task waits. */
  declare cause: Cause | undefined;
  declare settings: TaskSettings;
  declare trigger: Trigger | undefined;
  /** Its time-out, as given and on the loop's clock. Both stay when it fires, until the task leaves the set. */
  declare delay: number | undefined;
  declare deadline: number | undefined;
  declare heapIndex: number;
  /** What a monitor noted of its latest post: the place, or the handler that was running. */
  declare origin: Place | Binding | undefined;
  /** The links of `PinnedTasks`. */
  declare nextOnArgument: Task | undefined;
  declare olderPinned: Task | undefined;
  declare newerPinned: Task | undefined;

  constructor(table: TaskTable, sole: object | undefined, several: readonly unknown[]) {
    this.binding = table.binding;
    this.sole = sole;
    this.several = several;
    this.list = undefined;
    this.previous = undefined;
    this.next = undefined;
    this.isPlain = true;
    this.postedIn = -1;
    this.table = table;
    this.cause = "post";
    this.settings = USUAL_SETTINGS;
    this.trigger = this.delay = this.deadline = undefined;
    this.heapIndex = -1;
    this.origin = undefined;
    this.nextOnArgument = this.olderPinned = this.newerPinned = undefined;
  }

  /** A task whose only argument is an object. */
  static on(table: TaskTable, sole: object): Task {
    const task = pool.spare;
    if (task === undefined) return new Task(table, sole, NO_ARGUMENTS);
    pool.spare = undefined;
    task.binding = table.binding;
    task.sole = sole;
    task.table = table;
    return task;
  }

  /** Offers a task that its table has forgotten to `on`. Nothing else may refer to it, so no monitor may have seen it run. */
  recycle(): void {
    if (!this.isPlain || this.sole === undefined) return;
    const vacant = this as Partial<Task>;
    vacant.binding = vacant.sole = vacant.table = undefined;
    pool.spare = this;
  }

  get args(): readonly unknown[] {
    return this.sole === undefined ? this.several : [this.sole];
  }

  get timer(): { readonly delay: number; readonly deadline: number } | undefined {
    return this.deadline === undefined ? undefined : (this as { delay: number; deadline: number });
  }

  get priority(): number {
    return this.settings.priority;
  }

  get keepAlive(): boolean {
    return this.settings.keepAlive;
  }

  get persistent(): boolean {
    return this.settings.persistent;
  }

  /** A quick test for a task with no argument or one object. It is false of all others. */
  is(handler: object, argument: unknown): boolean {
    return this.binding.handler === handler && this.sole === argument && this.several === NO_ARGUMENTS;
  }

  wake(): void {
    this.table.owner.wake(this);
  }
}
