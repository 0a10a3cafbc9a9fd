// A resolver goes down a recursion, which is not inlined, and is called at the bottom.
import { run, settles } from "relyloop";

export class Countdown {
  constructor(private readonly report: (left: number) => void) {}

  @settles()
  start(): Promise<void> {
    return new Promise((resolve) => this.count(3, resolve));
  }

  private count(left: number, done: () => void): void {
    try {
      this.report(left);
    } catch {
      // A report is only for show.
    }
    if (left <= 0) return done(); // mutant stops-early progress|deadlock: if (left <= 1) return left === 0 ? done() : undefined;
    this.count(left - 1, done); // mutant passes-another progress|deadlock: this.count(left - 1, left === 2 ? () => {} : done);
  }
}

export default () => run(() => new Countdown(() => {}).start());
