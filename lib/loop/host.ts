// Taken once, so that a test's fake timers don't stall a real loop.
export const { setImmediate, setTimeout, clearTimeout } = process.getBuiltinModule("node:timers");
const { nextTick, hrtime } = process;
const resolved = Promise.resolve();

/** Monotonic milliseconds. */
export function monotonicNow(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

export function inMicrotask(callback: () => void): void {
  void resolved.then(callback);
}

/** A tick that is queued from a microtask runs only when no microtask is left. */
export function afterMicrotasks(callback: () => void): void {
  inMicrotask(() => nextTick(callback));
}

export function throwUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}
