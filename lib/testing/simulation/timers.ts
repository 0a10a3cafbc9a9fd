// Node's timer functions, in the globals, `node:timers` and `node:timers/promises`. Each replacement is virtual for
// the code of a simulation and real for all other code, such as the test runner's.
import timers from "node:timers";
import timerPromises from "node:timers/promises";
import { promisify } from "node:util";
import type { Patches } from "../support/patch.js";
import { currentSimulation, type Simulation } from "./simulation.js";
import { VirtualTimer, type TimerKind } from "./virtual-timer.js";

type AnyFunction = (...args: never[]) => unknown;
interface TimerOptions {
  readonly signal?: AbortSignal;
  readonly ref?: boolean;
}

export function patchTimers(patches: Patches): void {
  const divert = <Owner extends object>(
    owner: Owner,
    key: keyof Owner,
    virtual: (simulation: Simulation, ...args: never[]) => unknown,
  ): void => patches.replace(owner, key, (real) => diverted(real as AnyFunction, virtual) as typeof real);

  for (const owner of [globalThis, timers] as (typeof timers)[]) {
    for (const kind of ["setTimeout", "setInterval", "setImmediate"] as const) {
      divert(owner, kind, (simulation, callback: unknown, ...rest: unknown[]) =>
        start(simulation, kind, callback, rest),
      );
    }
    for (const key of ["clearTimeout", "clearInterval", "clearImmediate"] as const) {
      patches.replace(owner, key, (real) => (handle: unknown): void => {
        if (!VirtualTimer.of(handle, currentSimulation())?.close()) real(handle as undefined);
      });
    }
  }
  divert(timerPromises, "setTimeout", (simulation, ms: unknown, value: unknown, options?: TimerOptions) =>
    wait(simulation, "setTimeout", ms, value, options),
  );
  divert(timerPromises, "setImmediate", (simulation, value: unknown, options?: TimerOptions) =>
    wait(simulation, "setImmediate", 0, value, options),
  );
  divert(timerPromises, "setInterval", ticks);
  divert(timerPromises.scheduler, "wait", (simulation, ms: unknown, options?: TimerOptions) =>
    wait(simulation, "setTimeout", ms, undefined, options),
  );
  divert(timerPromises.scheduler, "yield", (simulation) => wait(simulation, "setImmediate", 0, undefined));
  divert(AbortSignal, "timeout", timeoutSignal);
  for (const owner of [globalThis, timers]) {
    for (const kind of ["setTimeout", "setImmediate"] as const) {
      Object.defineProperty(owner[kind], promisify.custom, { value: timerPromises[kind] });
    }
  }
}

function diverted(real: AnyFunction, virtual: (simulation: Simulation, ...args: never[]) => unknown): AnyFunction {
  return function (this: unknown, ...args) {
    const simulation = currentSimulation();
    return simulation ? virtual(simulation, ...args) : real.apply(this, args);
  };
}

function start(simulation: Simulation, kind: TimerKind, callback: unknown, rest: unknown[]): VirtualTimer {
  if (typeof callback !== "function") {
    const message = `The "callback" argument must be of type function. Received ${typeof callback}`;
    throw Object.assign(new TypeError(message), { code: "ERR_INVALID_ARG_TYPE" });
  }
  const delay = kind === "setImmediate" ? 0 : rest.shift();
  const timer: VirtualTimer = new VirtualTimer(simulation, kind, () => void callback.apply(timer, rest), delay);
  return timer;
}

function wait<T>(simulation: Simulation, kind: TimerKind, ms: unknown, value: T, options?: TimerOptions): Promise<T> {
  return new Promise((resolve, reject) => {
    const signal = options?.signal;
    if (signal?.aborted) return reject(abortError(signal));
    const abort = (): void => {
      timer.close();
      reject(abortError(signal!));
    };
    const fire = (): void => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    };
    const timer = new VirtualTimer(simulation, kind, fire, ms);
    if (options?.ref === false) timer.unref();
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** As in Node, the ticks that a slow consumer has missed are yielded at once. */
async function* ticks<T>(simulation: Simulation, ms: number, value: T, options?: TimerOptions): AsyncGenerator<T> {
  const period = Math.max(1, Math.trunc(ms) || 1);
  for (let due = simulation.now + period; ; due += period) {
    if (due > simulation.now) await wait(simulation, "setTimeout", due - simulation.now, value, options);
    else if (options?.signal?.aborted) throw abortError(options.signal);
    yield value;
  }
}

function timeoutSignal(simulation: Simulation, ms: number): AbortSignal {
  const controller = new AbortController();
  const abort = (): void =>
    controller.abort(new DOMException("The operation was aborted due to timeout", "TimeoutError"));
  new VirtualTimer(simulation, "setTimeout", abort, ms).unref();
  return controller.signal;
}

function abortError(signal: AbortSignal): Error {
  const error = new Error("The operation was aborted", { cause: signal.reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}
