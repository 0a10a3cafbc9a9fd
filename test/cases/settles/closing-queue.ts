// One job at a time. close() rejects those that wait, and waits for the one that runs.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

interface Job {
  work: () => Promise<void>;
  resolve: () => void;
  reject: (error: unknown) => void;
}

export class SerialQueue {
  private jobs: Job[] = [];
  private current: Promise<void> | null = null;
  private closed = false;

  @settles()
  push(work: () => Promise<void>): Promise<void> {
    if (this.closed) return Promise.reject(new Error("closed"));
    return new Promise((resolve, reject) => {
      this.jobs.push({ work, resolve, reject });
      this.current ??= this.drain();
    });
  }

  @settles()
  async close(): Promise<void> {
    this.closed = true;
    for (const job of this.jobs) job.reject(new Error("closed")); // mutant only-clears progress|deadlock:
    this.jobs = [];
    await this.current;
  }

  private async drain(): Promise<void> {
    await Promise.resolve();
    let job: Job | undefined;
    while ((job = this.jobs.shift())) {
      try {
        await job.work();
        job.resolve();
      } catch (error) {
        job.reject(error);
      }
    }
    this.current = null;
  }
}

export default () =>
  run(async () => {
    const queue = new SerialQueue();
    const work = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([queue.push(work), queue.push(work), queue.close()]);
  });
