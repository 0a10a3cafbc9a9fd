// One flush is scheduled at a time.
import assert from "node:assert";
import { invariant } from "relyloop";

@invariant((self) => self.items.length === 0 || self.scheduled)
export class Batcher {
  items: string[] = [];
  scheduled = false;
  add(x: string) {
    this.items.push(x);
    if (this.scheduled) return; // mutant twice assert:
    this.scheduled = true;
    queueMicrotask(() => this.flush());
  }
  private flush() {
    assert(this.items.length > 0);
    this.items = [];
    this.scheduled = false;
  }
}
