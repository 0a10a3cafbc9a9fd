// The queue holds functions that start a job. One that fails at once starts the next, which is a recursion.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Limit {
  private active = 0;
  private readonly queue: (() => Promise<void>)[] = [];

  @settles()
  run<T>(job: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const start = async (): Promise<void> => {
        this.active += 1;
        try {
          resolve(await job());
        } catch (error) {
          reject(error); // mutant drops-failure progress|deadlock:
        }
        this.active -= 1; // mutant never-counts-down progress|deadlock:
        if (this.active < 2) void this.queue.shift()?.();
      };
      if (this.active < 2) void start();
      else this.queue.push(start);
    });
  }
}

export default () =>
  run(async () => {
    const limit = new Limit();
    const job = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([limit.run(job), limit.run(job), limit.run(job)]);
  });
