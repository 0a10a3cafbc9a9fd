/** A pending task, as the thing that it waits for sees it. */
export interface Waiter {
  /** Makes the task runnable. It never runs user code itself. */
  wake(): void;
}

/** Something that a task can wait for. Triggers are level-triggered. */
export interface Trigger {
  /** What it waits for, in `dumpPending`. */
  readonly name?: string;
  /** Wakes `waiter` once, at once if the condition already holds, and then forgets it. */
  watch(waiter: Waiter): void;
  /** Forgets `waiter` without waking it. */
  unwatch(waiter: Waiter): void;
  /** The task no longer has this trigger, whether or not it was woken. */
  release?(waiter: Waiter): void;
}
