// Node's timer functions, in the globals, `node:timers` and `node:timers/promises`. Each replacement is virtual for
// the code of a simulation and real for all other code, such as the test runner's.
import { addAbortListener } from "node:events";
import timers from "node:timers";
import timerPromises from "node:timers/promises";
import { promisify } from "node:util";
import type { Patches } from "../support/patch.js";
import { currentSimulation, type Simulation } from "./simulation.js";
import { delayOf, VirtualTimer, type TimerKind } from "./virtual-timer.js";

type AnyFunction = (...args: never[]) => unknown;
type Callback = (...args: unknown[]) => unknown;
interface TimerOptions {
  readonly signal?: AbortSignal;
  readonly ref?: boolean;
}

type Virtual = (simulation: Simulation, ...args: never[]) => unknown;
type Validity = (...args: never[]) => boolean;

export function patchTimers(patches: Patches): void {
  /** Arguments that Node refuses go to Node, so that the error is its own. */
  const divert = <Owner extends object>(owner: Owner, key: keyof Owner, valid: Validity, virtual: Virtual): void =>
    patches.replace(owner, key, (real) => diverted(real as AnyFunction, valid, virtual) as typeof real);

  for (const owner of [globalThis, timers] as (typeof timers)[]) {
    for (const kind of ["setTimeout", "setInterval", "setImmediate"] as const) {
      divert(owner, kind, isFunction, (simulation, callback: Callback, ...rest: unknown[]) =>
        start(simulation, kind, callback, rest),
      );
    }
    for (const key of ["clearTimeout", "clearInterval", "clearImmediate"] as const) {
      patches.replace(owner, key, (real) => (handle: unknown): void => {
        const timer = VirtualTimer.of(handle, currentSimulation());
        if (timer === undefined) real(handle as undefined);
        else if (key === "clearImmediate" || timer.name !== "setImmediate") timer.close();
      });
    }
  }
  const isWait = (ms: unknown, _value: unknown, options: unknown): boolean =>
    (ms === undefined || typeof ms === "number") && areOptions(options);
  divert(timerPromises, "setTimeout", isWait, (simulation, ms: unknown, value: unknown, options?: TimerOptions) =>
    wait(simulation, "setTimeout", ms, value, options),
  );
  divert(
    timerPromises,
    "setImmediate",
    (_value: unknown, options: unknown) => areOptions(options),
    (simulation, value: unknown, options?: TimerOptions) => wait(simulation, "setImmediate", 0, value, options),
  );
  divert(timerPromises, "setInterval", isWait, ticks);
  divert(
    timerPromises.scheduler,
    "wait",
    (ms: unknown, options: unknown) => isWait(ms, undefined, options),
    (simulation, ms: unknown, options?: TimerOptions) => wait(simulation, "setTimeout", ms, undefined, options),
  );
  divert(
    timerPromises.scheduler,
    "yield",
    () => true,
    (simulation) => wait(simulation, "setImmediate", 0, undefined),
  );
  divert(AbortSignal, "timeout", (ms: unknown) => typeof ms === "number" && ms >>> 0 === ms, timeoutSignal);
  for (const owner of [globalThis, timers]) {
    for (const kind of ["setTimeout", "setImmediate"] as const) {
      Object.defineProperty(owner[kind], promisify.custom, { value: timerPromises[kind] });
    }
  }
}

function diverted(real: AnyFunction, valid: Validity, virtual: Virtual): AnyFunction {
  return function (this: unknown, ...args) {
    const simulation = currentSimulation();
    return simulation && valid(...args) ? virtual(simulation, ...args) : real.apply(this, args);
  };
}

function isFunction(value: unknown): boolean {
  return typeof value === "function";
}

function areOptions(options: unknown = {}): boolean {
  if (typeof options !== "object" || options === null || Array.isArray(options)) return false;
  const { signal, ref = true } = options as { signal?: unknown; ref?: unknown };
  const isSignal = typeof signal === "object" && signal !== null && "aborted" in signal;
  return typeof ref === "boolean" && (signal === undefined || isSignal);
}

function start(simulation: Simulation, kind: TimerKind, callback: Callback, rest: unknown[]): VirtualTimer {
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
      listening?.[Symbol.dispose]();
      resolve(value);
    };
    const timer = new VirtualTimer(simulation, kind, fire, ms);
    if (options?.ref === false) timer.unref();
    // Unlike an ordinary listener, this one is not held up by `stopImmediatePropagation`.
    const listening = signal && addAbortListener(signal, abort);
  });
}

/** As in Node, the ticks that a slow consumer has missed are yielded at once, even after an abort. */
async function* ticks<T>(simulation: Simulation, ms: number, value: T, options?: TimerOptions): AsyncGenerator<T> {
  const period = delayOf(ms);
  const signal = options?.signal;
  let abortedAt = Infinity;
  const listening = signal && addAbortListener(signal, () => (abortedAt = simulation.now));
  try {
    for (let due = simulation.now + period; ; due += period) {
      if (due > abortedAt) throw abortError(signal!);
      if (due > simulation.now) await wait(simulation, "setTimeout", due - simulation.now, value, options);
      yield value;
    }
  } finally {
    listening?.[Symbol.dispose]();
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
