// A listener and a time-out each cancel the other.
import assert from "node:assert";
import { EventEmitter } from "node:events";
import { handler } from "relyloop";

export class W { private busy = false;
  @handler wait(e: EventEmitter): void { if (this.busy) return; this.busy = true;
    const t = setTimeout(() => { assert(this.busy); 
      e.off("x", on); // mutant leak assert:
      this.busy = false; }, 5);
    const on = (): void => { assert(this.busy); clearTimeout(t); this.busy = false; };
    e.once("x", on); }
}
