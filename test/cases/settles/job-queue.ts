// Jobs are queued with their resolvers, and each one that ends starts the next.
import { run, settles, sleep } from "relyloop";

export class JobQueue {
  private active = 0;
  private readonly queue: (() => Promise<void>)[] = [];

  @settles()
  add<T>(job: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.queue.push(async () => {
        try {
          resolve(await job());
        } catch (error) {
          reject(error);
        }
      });
      this.next();
    });
  }

  private next(): void {
    if (this.active >= 2) return;
    const start = this.queue.shift();
    if (!start) return;
    this.active++;
    void start().finally(() => {
      this.active--;
      this.next(); // mutant stops-early progress|deadlock:
    });
  }
}

export default () =>
  run(async () => {
    const queue = new JobQueue();
    await Promise.all([1, 2, 3].map(() => queue.add(() => sleep(1))));
  });
