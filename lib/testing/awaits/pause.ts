import { captureStack, placeOf } from "../report/stack.js";
import { currentSimulation } from "../simulation/simulation.js";
import { NO_ACCESSES } from "../simulation/step.js";
import type { Patches } from "../support/patch.js";
import { AWAIT_HOOK, type AwaitHook } from "./hook.js";

/** If `relyloop/awaits` is loaded, gives each rewritten `await` a step of its own in which it goes on. */
export function patchAwaits(patches: Patches): void {
  const hook = (globalThis as { [AWAIT_HOOK]?: AwaitHook })[AWAIT_HOOK];
  if (hook === undefined) return;
  patches.replace(hook, "exploring", () => () => currentSimulation() !== undefined);
  patches.replace(hook, "pause", () => pause);
  // Another library's promise, or a query builder, has methods that a plain promise would lack.
  patches.replace(hook, "pauseIfPromise", () => (receiver) => (isPlainPromise(receiver) ? pause(receiver) : receiver));
}

function isPlainPromise(value: unknown): boolean {
  return value instanceof Promise && value.constructor === Promise && !Object.hasOwn(value, "then");
}

function pause(value: unknown): unknown {
  const simulation = currentSimulation();
  if (simulation === undefined) return value;
  const { inside } = simulation.running;
  const stack = simulation.isTraced ? captureStack(pause) : {};
  const describe = (): string => `going on at ${placeOf(stack) ?? "an unknown place"}`;
  return new Promise((resolve, reject) => {
    const later = (run: () => void): void => {
      if (currentSimulation() !== simulation) run();
      else simulation.schedule({ name: "await", touches: NO_ACCESSES, describe, run }).inside = inside;
    };
    Promise.resolve(value).then(
      (result) => later(() => resolve(result)),
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it passes on whatever was thrown
      (error: unknown) => later(() => reject(error)),
    );
  });
}
