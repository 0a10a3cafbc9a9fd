import { currentLoop } from "./current.js";
import { setImmediate } from "./host.js";
import type { Trigger, Waiter } from "./trigger.js";

/** Listens for a signal only while tasks wait for it, so that otherwise it has its usual effect. */
class SignalTrigger implements Trigger {
  private readonly waiters = new Set<Waiter>();
  private listening = false;

  constructor(readonly name: NodeJS.Signals) {}

  watch(waiter: Waiter): void {
    this.waiters.add(waiter);
    if (!this.listening) process.on(this.name, this.deliver);
    this.listening = true;
  }

  unwatch(waiter: Waiter): void {
    if (this.waiters.delete(waiter)) this.release();
  }

  private readonly deliver = (): void => {
    const woken = [...this.waiters];
    this.waiters.clear();
    for (const waiter of woken) waiter.wake();
    setImmediate(() => this.release());
  };

  private release(): void {
    if (this.waiters.size > 0) return;
    process.off(this.name, this.deliver);
    this.listening = false;
  }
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
