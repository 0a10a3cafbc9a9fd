// A lock with a list of waiters, to the first of which it is handed.
// proof: optional
import { atomic, sleep } from "relyloop";

class Lock {
  private held = false;
  private readonly waiters: (() => void)[] = [];

  async acquire(): Promise<void> {
    if (this.held) await new Promise<void>((resolve) => this.waiters.push(resolve));
    this.held = true;
  }

  release(): void {
    const next = this.waiters.shift();
    if (next) next(); // mutant weak-frees-and-wakes atomic: if (next) { this.held = false; next(); }
    else this.held = false;
  }
}

export class Sequence {
  private last = 0;
  private readonly lock = new Lock();

  @atomic
  async next(): Promise<number> {
    await this.lock.acquire();
    try {
      const last = this.last;
      await sleep(1);
      this.last = last + 1;
      return last + 1;
    } finally {
      this.lock.release();
    }
  }
}
// trial: { create: Sequence, calls: [["next"]] }
