import type { Trigger, Waiter } from "../loop/trigger.js";

/** A trigger that fires while `holds()` is true. Subclasses call `notify` after any change that can make it so. */
export abstract class Condition implements Trigger {
  // Nearly always one task waits, and then an idle connection pays for no collection.
  #waiting: Waiter | Set<Waiter> | null = null;

  abstract get name(): string;

  protected abstract holds(): boolean;

  watch(waiter: Waiter): void {
    const waiting = this.#waiting;
    if (this.holds()) waiter.wake();
    else if (waiting === null) this.#waiting = waiter;
    else if (waiting instanceof Set) waiting.add(waiter);
    else this.#waiting = new Set([waiting, waiter]);
  }

  unwatch(waiter: Waiter): void {
    if (this.#waiting === waiter) this.#waiting = null;
    else if (this.#waiting instanceof Set) this.#waiting.delete(waiter);
  }

  notify(): void {
    const waiting = this.#waiting;
    if (waiting === null || !this.holds()) return;
    this.#waiting = null;
    if (waiting instanceof Set) for (const waiter of waiting) waiter.wake();
    else waiting.wake();
  }
}
