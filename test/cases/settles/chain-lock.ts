// Each call waits for the one before it, and lets the next one go when it is done.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Serial {
  private tail: Promise<void> = Promise.resolve();

  @settles("starvation-free")
  async run(task: () => Promise<void>): Promise<void> {
    const previous = this.tail;
    let release!: () => void;
    this.tail = new Promise((resolve) => (release = resolve));
    await previous; // mutant waits-for-itself progress|deadlock: await this.tail;
    try {
      await task(); // mutant keeps-on-failure progress|deadlock: await task(); release();
    } finally {
      release(); // mutant keeps-on-failure progress|deadlock:
    }
  }
}

export default () =>
  run(async () => {
    const serial = new Serial();
    const task = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([serial.run(task), serial.run(task)]);
  });
