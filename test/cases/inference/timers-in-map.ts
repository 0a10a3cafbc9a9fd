// One timer for each key.
import assert from "node:assert";
import { invariant } from "relyloop";

@invariant(() => true)
export class Requests {
  private readonly timers = new Map<number, NodeJS.Timeout>();
  private open = true;
  send(id: number) {
    if (!this.open) return;
    clearTimeout(this.timers.get(id)); // mutant duplicate assert:
    this.timers.set(id, setTimeout(() => { assert(this.open && this.timers.has(id)); this.timers.delete(id); }, 10));
  }
  reply(id: number) { clearTimeout(this.timers.get(id)); this.timers.delete(id); }
  close() { for (const t of this.timers.values()) clearTimeout(t); this.timers.clear(); this.open = false; }
}
