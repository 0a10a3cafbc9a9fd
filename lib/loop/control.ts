import { currentLoop } from "./current.js";
import type { ErrorHook } from "./loop.js";
import type { Cause } from "./task.js";

/**
 * Why the running task runs. Undefined outside a task, and after an `await`.
 *
 * @example
 * if (firedBy() === "timeout") socket.close();
 */
export function firedBy(): Cause | undefined {
  return currentLoop().firedBy;
}

/**
 * Stops the current loop for good: the running task finishes, and no other starts. `run` then resolves.
 *
 * @example
 * if (this.failures > 3) stop();
 */
export function stop(): void {
  currentLoop().stop();
}

/**
 * Stops the current loop once the tasks that are runnable now have run. What they post does not run.
 *
 * @example
 * post(this.flush);
 * stopAfterRunnable();
 */
export function stopAfterRunnable(): void {
  currentLoop().stopAfterRunnable();
}

/**
 * Gives `hook` each error that leaves a task of the current loop, and each violation that its monitor finds. The loop
 * then goes on, unless the hook throws or calls `stop`. A new hook replaces the last, and `undefined` removes it.
 *
 * A task that was cut short may have left a state that no proof covers.
 *
 * @example
 * onError((error, task) => console.error(`${task} failed:`, error));
 */
export function onError(hook: ErrorHook | undefined): void {
  if (hook !== undefined && typeof hook !== "function") throw new TypeError("onError() needs a function or undefined.");
  currentLoop().errorHook = hook;
}
