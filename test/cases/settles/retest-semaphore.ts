// A waiter that is woken looks again, since a newcomer may have taken the permit.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Throttle {
  private running = 0;
  private readonly sleepers: (() => void)[] = [];

  @settles()
  async run<T>(task: () => Promise<T>): Promise<T> {
    while (this.running >= 2) {
      await new Promise<void>((resolve) => this.sleepers.push(resolve));
    }
    this.running++;
    try {
      return await task();
    } finally {
      this.running--;
      this.sleepers.shift()?.(); // mutant wakes-only-when-idle progress|deadlock: if (this.running === 0 && this.sleepers.length === 1) this.sleepers.shift()?.();
    }
  }
}

export default () =>
  run(async () => {
    const throttle = new Throttle();
    const task = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([throttle.run(task), throttle.run(task), throttle.run(task), throttle.run(task)]);
  });
