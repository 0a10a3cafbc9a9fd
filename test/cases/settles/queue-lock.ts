// The lock goes to the waiter that came first, so nobody is overtaken.
import { run, settles, sleep } from "relyloop";

export class Lock {
  private locked = false;
  private readonly queue: (() => void)[] = [];

  @settles("starvation-free")
  async runExclusive<T>(task: () => Promise<T>): Promise<T> {
    await this.acquire();
    try {
      return await task();
    } finally {
      this.release();
    }
  }

  private acquire(): Promise<void> {
    if (!this.locked) {
      this.locked = true;
      return Promise.resolve();
    }
    return new Promise((resolve) => this.queue.push(resolve));
  }

  private release(): void {
    const next = this.queue.shift(); // mutant weak-newest-first progress: const next = this.queue.pop();
    if (next) next();
    else this.locked = false; // mutant stays-locked progress|deadlock:
  }
}

export default () =>
  run(async () => {
    const lock = new Lock();
    await Promise.all([lock.runExclusive(() => sleep(1)), lock.runExclusive(() => sleep(1))]);
    await lock.runExclusive(() => sleep(1));
  });
