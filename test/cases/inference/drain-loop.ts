// One loop drains the queue, with an await in it.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

@invariant((self) => self.queue.length === 0 || self.running)
@invariant((self) => self.running || self.current === null)
export class Serial {
  readonly queue: string[] = [];
  running = false;
  private current: string | null = null;
  push(x: string) { this.queue.push(x); if (!this.running) void this.drain(); } // mutant two-at-once any: push(x: string) { this.queue.push(x); void this.drain(); }
  private async drain() {
    this.running = true;
    while (this.queue.length > 0) {
      assert(this.current === null);
      this.current = this.queue[0]!;
      await sleep(0);
      this.queue.shift()!;
      this.current = null;
    }
    this.running = false; // mutant late any: await sleep(0); this.running = false;
  }
}
