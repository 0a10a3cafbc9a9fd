// One caller is let through at each tick, and the interval stops when nobody waits.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class RateLimiter {
  private readonly queue: (() => void)[] = [];
  private ticker: NodeJS.Timeout | null = null;

  @settles()
  take(): Promise<void> {
    return new Promise((resolve) => {
      this.queue.push(resolve);
      if (this.ticker === null) this.ticker = setInterval(() => this.tick(), 10);
    });
  }

  private tick(): void {
    this.queue.shift()?.();
    if (this.queue.length === 0 && this.ticker !== null) {
      clearInterval(this.ticker);
      this.ticker = null; // mutant keeps-handle progress|deadlock:
    }
  }
}

export default () =>
  run(async () => {
    const limiter = new RateLimiter();
    await Promise.all([limiter.take(), limiter.take()]);
    await limiter.take();
  });
