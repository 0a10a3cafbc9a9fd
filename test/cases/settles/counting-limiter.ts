// A limiter of any size. A woken caller looks again, since a newcomer may have taken the slot.
import { run, settles, sleep } from "relyloop";

export class Limiter {
  private active = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly max: number) {
    if (!Number.isInteger(max) || max < 1) throw new RangeError("max must be positive"); // mutant weak-allows-zero progress:
  }

  @settles() // mutant weak-claims-fairness progress: @settles("starvation-free")
  async run<T>(job: () => Promise<T>): Promise<T> {
    while (this.active >= this.max) await new Promise<void>((resolve) => this.waiting.push(resolve));
    this.active++;
    try {
      return await job();
    } finally {
      this.active--;
      this.waiting.shift()?.(); // mutant wakes-nobody progress|deadlock:
    }
  }
}

export default () =>
  run(async () => {
    const limiter = new Limiter(1);
    await Promise.all([limiter.run(() => sleep(1)), limiter.run(() => sleep(1))]);
  });
