// A lock with its own acquire and release, used through one method that does both.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Lock {
  #locked = false;
  #waiting: Array<() => void> = [];

  @settles()
  async withLock<T>(section: () => Promise<T>): Promise<T> {
    await this.#acquire();
    try {
      return await section();
    } finally {
      this.#release();
    }
  }

  #acquire(): Promise<void> {
    if (!this.#locked) {
      this.#locked = true;
      return Promise.resolve();
    }
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
    });
  }

  #release(): void {
    if (this.#waiting.length > 0) { // mutant skips-last progress|deadlock: if (this.#waiting.length > 1) {
      const next = this.#waiting.shift()!;
      next();
    } else {
      this.#locked = false; // mutant stays-locked progress|deadlock:
    }
  }
}

export default () =>
  run(async () => {
    const lock = new Lock();
    const section = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([lock.withLock(section), lock.withLock(section)]);
    await Promise.allSettled([lock.withLock(section)]);
  });
