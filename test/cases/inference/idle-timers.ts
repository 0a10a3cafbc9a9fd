// Taking a connection clears the timer that would destroy it.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

class Conn { destroyed = false; timer: NodeJS.Timeout | undefined; }
@invariant((s) => s.idle.every((c) => !c.destroyed))
export class Pool { private idle: Conn[] = [];
  async use(): Promise<void> { const c = this.idle.pop() ?? new Conn();
    clearTimeout(c.timer); // mutant leak any:
    await sleep(1); assert(!c.destroyed);
    c.timer = setTimeout(() => { this.idle = this.idle.filter((x) => x !== c); c.destroyed = true; }, 10); this.idle.push(c); }
}
