// One chain of promises for each key. The last in a chain takes it out of the map.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class KeyedLock {
  private readonly tails = new Map<string, Promise<void>>();

  @settles()
  async run(key: string, section: () => Promise<void>): Promise<void> {
    const previous = this.tails.get(key) ?? Promise.resolve();
    let release!: () => void;
    const current = new Promise<void>((resolve) => {
      release = resolve;
    });
    this.tails.set(key, current);
    await previous; // mutant waits-for-itself progress|deadlock: await this.tails.get(key);
    try {
      await section();
    } finally {
      release(); // mutant last-only progress|deadlock: if (this.tails.get(key) === current) release();
      if (this.tails.get(key) === current) this.tails.delete(key);
    }
  }
}

export default () =>
  run(async () => {
    const lock = new KeyedLock();
    const section = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([lock.run("a", section), lock.run("a", section)]);
  });
