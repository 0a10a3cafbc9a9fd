import type { Trigger, Waiter } from "../loop/trigger.js";

/** A trigger that fires while `holds()` is true. Subclasses call `notify` after any change that can make it so. */
export abstract class Condition implements Trigger {
  // Nearly always one task waits, and then an idle connection pays for no collection.
  #first: Waiter | null = null;
  #others: Set<Waiter> | null = null;

  protected abstract holds(): boolean;

  watch(waiter: Waiter): void {
    if (this.holds()) waiter.wake();
    else if (this.#first === null && this.#others === null) this.#first = waiter;
    else if (this.#first !== waiter) (this.#others ??= new Set()).add(waiter);
  }

  unwatch(waiter: Waiter): void {
    if (this.#first === waiter) this.#first = null;
    else if (this.#others?.delete(waiter) && this.#others.size === 0) this.#others = null;
  }

  protected notify(): void {
    const first = this.#first;
    const others = this.#others;
    if ((first === null && others === null) || !this.holds()) return;
    this.#first = this.#others = null;
    first?.wake();
    if (others !== null) for (const waiter of others) waiter.wake();
  }
}
