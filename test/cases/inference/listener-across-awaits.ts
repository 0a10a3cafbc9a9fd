// A listener in a local is removed before the flag that it needs is cleared.
import assert from "node:assert";
import { EventEmitter } from "node:events";
import { handler, sleep } from "relyloop";

export class W { private busy = false; constructor(private readonly e: EventEmitter) {}
  @handler async wait(): Promise<void> { if (this.busy) return; this.busy = true;
    const on = (): void => { assert(this.busy); };
    this.e.on("x", on);
    try { await sleep(1); await sleep(2); } finally {
      this.e.off("x", on); // mutant leak assert:
      this.busy = false; } }
}
