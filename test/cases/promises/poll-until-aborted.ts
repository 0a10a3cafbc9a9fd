// A closure sets its own next timer, and the listener clears whichever is the latest.
// @relyloop
// slow
import assert from "node:assert";

export function poll(check: () => Promise<void>, signal: AbortSignal): void {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  const stop = () => {
    stopped = true;
    clearTimeout(timer);
  };
  const schedule = () => {
    if (stopped) return; // mutant goes-on assert:
    timer = setTimeout(async () => {
      assert(!stopped, "polled after stop");
      try {
        await check();
      } catch {
        // The next check may do better.
      }
      schedule();
    }, 100);
  };
  if (signal.aborted) return;
  signal.addEventListener("abort", stop, { once: true });
  schedule();
}
