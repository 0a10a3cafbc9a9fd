// The limit comes in an options object, and the two lists that the constructor is given are the caller's business.
import { invariant } from "relyloop";

interface Options {
  concurrency: number;
  onError?: (error: unknown) => void;
}

interface Stats {
  concurrency: number;
  completed: number;
}

@invariant((self) => self.running <= self.options.concurrency)
export class Runner {
  private running = 0;
  private readonly options: Options;
  private readonly queue: (() => Promise<void>)[] = [];

  constructor(
    options: Partial<Options>,
    private readonly stats: Stats,
  ) {
    this.options = { concurrency: 4, ...options };
    if (!Number.isInteger(this.options.concurrency) || this.options.concurrency < 1) throw new RangeError("concurrency");
  }

  add(job: () => Promise<void>): void {
    this.queue.push(job);
    this.next();
  }

  private next(): void {
    if (this.running >= this.options.concurrency) return; // mutant off-by-one any: if (this.running > this.options.concurrency) return;
    const job = this.queue.shift();
    if (!job) return;
    this.running++;
    this.stats.concurrency = this.running;
    job()
      .catch((error) => this.options.onError?.(error))
      .finally(() => {
        this.running--;
        this.stats.completed++;
        this.next();
      });
  }
}
