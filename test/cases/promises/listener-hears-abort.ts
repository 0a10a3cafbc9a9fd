// The listener of a signal that nobody else has runs inside `abort()`, so until it has run the signal is not aborted.
import assert from "node:assert";
import { sleep } from "relyloop";

export class Sender {
  private readonly controller = new AbortController();

  cancel(): void {
    this.controller.abort();
  }

  async send(): Promise<void> {
    const { signal } = this.controller;
    if (signal.aborted) return; // mutant aborted-before assert:
    let cancelled = false;
    const onAbort = () => {
      cancelled = true;
    };
    signal.addEventListener("abort", onAbort);
    await sleep(1);
    if (!cancelled) assert(!signal.aborted);
  }
}
