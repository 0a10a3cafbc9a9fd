// At most `concurrency` jobs run at once. The rest wait as records, and each job that ends starts the next.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

interface Job {
  readonly work: () => Promise<string>;
  readonly resolve: (value: string) => void;
  readonly reject: (error: unknown) => void;
}

export class TaskLimiter {
  private active = 0;
  private readonly queue: Job[] = [];

  constructor(private readonly concurrency: number) {
    if (!Number.isInteger(concurrency) || concurrency < 1) throw new RangeError("concurrency");
  }

  @settles()
  schedule(work: () => Promise<string>): Promise<string> {
    return new Promise((resolve, reject) => {
      this.queue.push({ work, resolve, reject });
      this.next();
    });
  }

  private next(): void {
    if (this.active >= this.concurrency) return;
    const job = this.queue.shift();
    if (!job) return;
    this.active++;
    void this.execute(job);
  }

  private async execute(job: Job): Promise<void> {
    try {
      job.resolve(await job.work());
    } catch (error) {
      job.reject(error); // mutant swallows-failure progress|deadlock:
    } finally {
      this.active--;
      this.next(); // mutant starts-nobody progress|deadlock:
    }
  }
}

export default () =>
  run(async () => {
    const limiter = new TaskLimiter(1);
    const work = async (): Promise<string> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
      return "done";
    };
    await Promise.allSettled([limiter.schedule(work), limiter.schedule(work)]);
  });
