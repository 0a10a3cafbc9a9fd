import { Binding } from "./binding.js";
import { currentLoop } from "./current.js";
import { checkDelay } from "./post-options.js";

function wakeSleeper(resolve: unknown): void {
  (resolve as () => void)();
}

/** The handler behind every `sleep`. Its argument is the promise's `resolve`. */
export const SLEEP = new Binding(Object.create(null) as object, "sleep", wakeSleeper, wakeSleeper, true);

/**
 * Resolves in a later task of the loop, after at least `ms` milliseconds. It never rejects.
 *
 * @throws RangeError if `ms` is negative or not finite.
 * @example
 * await sleep(100);
 */
export function sleep(ms: number): Promise<void> {
  checkDelay(ms, "sleep");
  return new Promise((resolve) => currentLoop().postWaiting(SLEEP, [resolve], undefined, ms));
}
