// A signal changes only where other code runs, and stays aborted. Each object's controller has a signal of its own.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

@invariant((self) => !self.controller.signal.aborted || self.open === 0)
export class Session {
  private readonly controller = new AbortController();
  private open = 0;

  async connect(signal: AbortSignal): Promise<void> {
    await sleep(0);
    signal.throwIfAborted();
    if (this.controller.signal.aborted) return; // mutant after-close invariant:
    assert(!signal.aborted);
    this.open += 1;
  }

  async close(): Promise<void> {
    this.open = 0;
    this.controller.abort(); // mutant never-aborts assert:
    await sleep(0);
    assert(this.controller.signal.aborted);
  }
}

export async function giveUp(signal: AbortSignal, cleanUp: () => Promise<void>): Promise<void> {
  if (!signal.aborted) return;
  await cleanUp();
  assert(signal.aborted);
}
