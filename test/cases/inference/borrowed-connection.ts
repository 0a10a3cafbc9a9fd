// A connection that a call has taken is in no pool and with no other call.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

class Conn { destroyed = false; }
@invariant((s) => s.idle.every((c) => !c.destroyed))
export class Pool { private idle: Conn[] = [];
  async use(): Promise<void> { 
    const c = this.idle.pop() ?? new Conn(); // mutant not-taken any: const c = this.idle[0] ?? new Conn();
    await sleep(1); assert(!c.destroyed); this.idle.push(c); }
  evict(): void { const c = this.idle.shift(); if (c) c.destroyed = true; }
}
