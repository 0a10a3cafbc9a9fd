// A limiter written with then and finally.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Limiter {
  private running = 0;
  private readonly queue: (() => void)[] = [];

  @settles()
  schedule<T>(job: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.queue.push(() => {
        Promise.resolve()
          .then(job)
          .then(resolve, reject)
          .finally(() => {
            this.running--;
            this.pump(); // mutant stops progress|deadlock:
          });
      });
      this.pump();
    });
  }

  private pump(): void {
    while (this.running < 2 && this.queue.length > 0) {
      this.running++;
      this.queue.shift()!();
    }
  }
}

export default () =>
  run(async () => {
    const limiter = new Limiter();
    const job = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([limiter.schedule(job), limiter.schedule(job), limiter.schedule(job)]);
  });
