// A commit waits until the count of running queries is zero.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class Tx { private state: "open" | "committing" | "done" = "open"; private pendingOps = 0;
  @handler async query(): Promise<void> { if (this.state !== "open") throw new Error("closed"); this.pendingOps++;
    try { await sleep(1); assert((this.state as string) !== "done"); } finally { this.pendingOps--; } }
  async commit(): Promise<void> { if (this.state !== "open") return; this.state = "committing";
    while (this.pendingOps > 0) await sleep(1); // mutant no-wait assert:
    await sleep(1); this.state = "done"; }
}
