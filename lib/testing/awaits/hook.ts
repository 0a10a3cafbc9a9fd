/** The global through which rewritten code reaches the explorer. It needs no import, so it suits any kind of module. */
export const AWAIT_HOOK = "$relyloop";

/** Outside a search these leave the program as it was, to the microtask. */
export interface AwaitHook {
  exploring: () => boolean;
  /** What to await in place of `value`. */
  pause: (value: unknown) => unknown;
  /** What to call `then`, `catch` or `finally` on in place of `receiver`. */
  pauseIfPromise: (receiver: unknown) => unknown;
}
