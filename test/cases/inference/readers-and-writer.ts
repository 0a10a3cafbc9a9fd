// Each reader holds a share of the count, so no writer starts beside it.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

@invariant((s) => s.readers >= 0 && !(s.writer && s.readers > 0))
export class RW {
  private readers = 0; private writer = false; private waiters: (() => void)[] = [];
  private wait(): Promise<void> { return new Promise((r) => this.waiters.push(r)); }
  private wake(): void { for (const w of this.waiters.splice(0)) w(); }
  async read(): Promise<void> {
    while (this.writer) await this.wait(); // mutant no-recheck any: if (this.writer) await this.wait();
    this.readers++; try { await sleep(1); assert(!this.writer); } finally { this.readers--; this.wake(); } }
  async write(): Promise<void> { while (this.writer || this.readers > 0) await this.wait(); this.writer = true;
    try { await sleep(1); assert(this.readers === 0); } finally { this.writer = false; this.wake(); } }
}
