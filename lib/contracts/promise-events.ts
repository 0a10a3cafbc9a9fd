/** What V8's promise hooks report. A listener must not throw. */
export interface PromiseListener {
  /** `parent` is the promise that this one waits for, if it comes from a `then` or an `await`. */
  created(promise: Promise<unknown>, parent: Promise<unknown> | undefined): void;
  /** It is being resolved or rejected. One that is resolved with another promise is reported again when that settles. */
  settled(promise: Promise<unknown>): void;
  /** A reaction, such as the rest of a function after an `await`, is about to run. */
  before(promise: Promise<unknown>): void;
  after(): void;
}

// Hooks slow every promise of the process, so each is installed only when something first needs it.
const promiseHooks = (): typeof import("node:v8").promiseHooks => process.getBuiltinModule("node:v8").promiseHooks;

/** Returns the function that stops the reports. */
export function listenToPromises(listener: PromiseListener): () => void {
  return promiseHooks().createHook({
    init: (promise, parent) => listener.created(promise, parent),
    settled: (promise) => listener.settled(promise),
    before: (promise) => listener.before(promise),
    after: () => listener.after(),
  }) as () => void;
}

const exits = new WeakMap<Promise<unknown>, () => void>();
let watchingExits = false;
let lastResolved: Promise<unknown> | undefined;

/**
 * From now on `whenExited` is exact. `then` tells of the end of an async function only some microtasks later, when
 * other code may already have run.
 */
export function watchExits(): void {
  if (watchingExits) return;
  watchingExits = true;
  promiseHooks().onSettled((promise) => {
    lastResolved = promise;
    exits.get(promise)?.();
  });
}

export function isWatchingExits(): boolean {
  return watchingExits;
}

/** Calls `listener` at the `return` or `throw` of the async function that has just returned `call`. */
export function whenExited(call: Promise<unknown>, listener: () => void): void {
  if (lastResolved === call) listener();
  else exits.set(call, listener);
  lastResolved = undefined;
}

/** Slow, but the only way to ask a promise for its state. */
export function stateOf(promise: Promise<unknown>): "pending" | "rejected" | "fulfilled" {
  const options = { depth: 0, customInspect: false, maxStringLength: 0, maxArrayLength: 0, colors: false };
  const text = process.getBuiltinModule("node:util").inspect(promise, options);
  return (/^[^{]*\{\s*<(pending|rejected)>/.exec(text)?.[1] as "pending" | "rejected" | undefined) ?? "fulfilled";
}
