// A loop that keeps a counter equal to the number of pending tasks.
import { allPending, handler, invariant, post, pre } from "relyloop";

@invariant((s) => s.credits >= 0 && s.credits + allPending(s.ack).length === 4)
@invariant((s) => s.queue.length === 0 || s.credits === 0)
export class Flow {
  credits = 4; seq = 0; readonly queue: string[] = [];
  send(m: string) { this.queue.push(m); this.pump(); }
  private pump() { while (this.credits > 0 && this.queue.length > 0) { this.queue.shift(); this.credits--; post(this.ack, ++this.seq); } } // mutant same invariant: private pump() { while (this.credits > 0 && this.queue.length > 0) { this.queue.shift(); this.credits--; post(this.ack, this.seq); } }
  @handler @pre((s, n) => n <= s.seq) private ack(n: number) { this.credits++; this.pump(); }
}
