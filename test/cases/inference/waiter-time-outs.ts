// A waiter is in the queue for as long as its timer is pending.
import assert from "node:assert";
import { handler } from "relyloop";

interface Waiter { resolve(): void; timer?: NodeJS.Timeout }
export class Gate {
  private readonly queue: Waiter[] = [];
  @handler wait(): Promise<void> { return new Promise((resolve, reject) => {
    const w: Waiter = { resolve };
    w.timer = setTimeout(() => { const i = this.queue.indexOf(w); assert(i >= 0); this.queue.splice(i, 1); reject(new Error("t")); }, 10);
    this.queue.push(w); }); }
  open(): void { const w = this.queue.shift(); if (!w) return;
    clearTimeout(w.timer); // mutant leak assert:
    w.resolve(); }
}
