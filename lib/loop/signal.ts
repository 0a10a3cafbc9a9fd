import { currentLoop } from "./current.js";
import { setImmediate } from "./host.js";
import type { Trigger, Waiter } from "./trigger.js";

/** Listens for a signal only while pending tasks have it as their trigger, so that otherwise it has its usual effect. */
class SignalTrigger implements Trigger {
  /** A task that is already runnable when the signal comes has "missed" it, and is woken when it next waits. */
  private readonly tasks = new Map<Waiter, "waiting" | "runnable" | "missed">();
  private listening = false;

  constructor(readonly name: NodeJS.Signals) {}

  watch(waiter: Waiter): void {
    if (!this.listening) process.on(this.name, this.deliver);
    this.listening = true;
    if (this.tasks.get(waiter) === "missed") this.wake(waiter);
    else this.tasks.set(waiter, "waiting");
  }

  unwatch(waiter: Waiter): void {
    if (this.tasks.get(waiter) === "waiting") this.tasks.set(waiter, "runnable");
  }

  release(waiter: Waiter): void {
    const wasWaiting = this.tasks.get(waiter) === "waiting";
    this.tasks.delete(waiter);
    // A task that is about to run may post itself again, and a signal in between must not end the process.
    if (wasWaiting) this.stopIfUnused();
    else setImmediate(this.stopIfUnused);
  }

  private wake(waiter: Waiter): void {
    this.tasks.set(waiter, "runnable");
    waiter.wake();
  }

  private readonly deliver = (): void => {
    for (const [waiter, state] of this.tasks) {
      if (state === "waiting") this.wake(waiter);
      else this.tasks.set(waiter, "missed");
    }
  };

  private readonly stopIfUnused = (): void => {
    if (this.tasks.size > 0) return;
    process.off(this.name, this.deliver);
    this.listening = false;
  };
}

/** Under an explorer a signal may arrive at any schedule point. */
const ANY_TIME: Trigger = { watch: (waiter) => waiter.wake(), unwatch: () => {} };

const triggers = new Map<string, SignalTrigger>();

/**
 * The trigger that fires when the process receives a signal. While a task waits for it, the signal doesn't have its
 * usual effect.
 *
 * @throws RangeError if there is no such signal, or it can't be caught.
 * @example
 * postWith({ when: signal("SIGTERM"), keepAlive: false }, this.shutDown);
 */
export function signal(name: NodeJS.Signals): Trigger {
  let trigger = triggers.get(name);
  if (trigger === undefined) {
    if (!Object.hasOwn(process.getBuiltinModule("node:os").constants.signals, name)) {
      throw new RangeError(`signal() needs the name of a signal, such as "SIGTERM", but got "${String(name)}".`);
    }
    if (name === "SIGKILL" || name === "SIGSTOP") throw new RangeError(`No process can catch ${name}.`);
    triggers.set(name, (trigger = new SignalTrigger(name)));
  }
  return currentLoop().simulated ? ANY_TIME : trigger;
}
