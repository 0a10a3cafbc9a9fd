// Small objects that the linearizability and progress tests share.
import { sleep } from "relyloop";
import { BLOCKED } from "relyloop/testing";

export class PlainMailbox {
  items: number[] = [];
  put(item: number) {
    this.items.push(item);
  }
  take() {
    return this.items.shift() ?? BLOCKED;
  }
}

/** `take` waits for an item. */
export class Mailbox {
  items: number[] = [];
  takers: ((item: number) => void)[] = [];

  async put(item: number) {
    await sleep(0);
    const taker = this.takers.shift();
    if (taker) taker(item);
    else this.items.push(item);
  }

  async take() {
    await sleep(0);
    return this.items.shift() ?? new Promise<number>((resolve) => this.takers.push(resolve));
  }
}

/** An item that arrives between the look and the wait wakes nobody. */
export class DeafMailbox extends Mailbox {
  override async take() {
    if (this.items.length > 0) return this.items.shift()!;
    await sleep(0);
    return await new Promise<number>((resolve) => this.takers.push(resolve));
  }
}

/** A counter under a mutex that is made of promises. */
export class Guarded {
  count = 0;
  held = false;
  waiters: (() => void)[] = [];

  constructor(readonly wakes: "shift" | "pop" = "shift") {}

  async increment() {
    if (this.held) await new Promise<void>((resolve) => this.waiters.push(resolve));
    this.held = true;
    const count = this.count;
    await sleep(0);
    this.count = count + 1;
    const next = this.waiters[this.wakes]();
    if (next) next();
    else this.held = false;
    return count;
  }
}
