// Many readers or one writer. Everybody is woken on each release, and looks again.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class ReadWriteLock {
  private readers = 0;
  private writing = false;
  private readonly waiters = new Set<() => void>();

  @settles()
  async read(section: () => Promise<void>): Promise<void> {
    while (this.writing) await this.change();
    this.readers += 1;
    try {
      await section();
    } finally {
      this.readers -= 1;
      this.notify(); // mutant readers-wake-nobody progress|deadlock:
    }
  }

  @settles()
  async write(section: () => Promise<void>): Promise<void> {
    while (this.writing || this.readers > 0) await this.change();
    this.writing = true;
    try {
      await section();
    } finally {
      this.writing = false;
      this.notify();
    }
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiters.add(resolve));
  }

  private notify(): void {
    for (const wake of this.waiters) wake();
    this.waiters.clear();
  }
}

export default () =>
  run(async () => {
    const lock = new ReadWriteLock();
    const section = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([lock.read(section), lock.write(section)]);
  });
