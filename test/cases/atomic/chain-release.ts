// Each call waits for the promise of the one before, and resolves its own when it is done.
import { atomic, sleep } from "relyloop";

export class Sequence {
  private last = 0;
  private tail: Promise<void> = Promise.resolve();

  @atomic
  async next(): Promise<number> {
    const previous = this.tail;
    let release!: () => void;
    this.tail = new Promise<void>((resolve) => (release = resolve));
    await previous; // mutant does-not-wait atomic: void previous;
    try {
      const last = this.last;
      await sleep(1); // mutant releases-early atomic: release(); await sleep(1);
      this.last = last + 1;
      return last + 1;
    } finally {
      release();
    }
  }
}
// trial: { create: Sequence, calls: [["next"]] }
