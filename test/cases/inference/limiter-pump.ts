// A pump starts jobs up to a limit, and each job that ends pumps again.
import { invariant } from "relyloop";

@invariant((s) => s.active <= 2 && s.active >= 0)
export class Limit {
  private active = 0; private queue: (() => Promise<void>)[] = [];
  add(job: () => Promise<void>): void { this.queue.push(job); this.pump(); }
  private pump(): void {
    while (this.active < 2 && this.queue.length > 0) { // mutant no-limit invariant: while (this.queue.length > 0) {
      const job = this.queue.shift()!; this.active++;
      job().catch(() => {}).finally(() => { this.active--; this.pump(); });
    }
  }
}
