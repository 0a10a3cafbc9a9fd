// A sequence lock: the number is odd while a write is under way, and a reader starts again if it has changed.
import { Store } from "relyloop/testing";

export class Seqlock {
  private readonly store = new Store<number>({ initial: { sequence: 0, low: 0, high: 0 } });

  async write(low: number, high: number): Promise<void> {
    let sequence: number;
    do sequence = await this.evenSequence();
    while (!(await this.store.compareAndSet("sequence", sequence, sequence + 1)));
    await this.store.set("low", low);
    await this.store.set("high", high);
    await this.store.set("sequence", sequence + 2);
  }

  async read(): Promise<[number, number]> {
    for (;;) {
      const before = await this.evenSequence();
      const [low, high] = [await this.store.get("low"), await this.store.get("high")];
      if (this.undisturbed(before, (await this.store.get("sequence"))!)) return [low!, high!];
    }
  }

  private async evenSequence(): Promise<number> {
    for (;;) {
      const sequence = (await this.store.get("sequence"))!;
      if (sequence % 2 === 0) return sequence;
    }
  }

  protected undisturbed(before: number, after: number): boolean {
    return after === before;
  }
}

/** It only checks that no write is under way now, and so misses a whole write between its two reads. */
export class TornSeqlock extends Seqlock {
  protected override undisturbed(_before: number, after: number): boolean {
    return after % 2 === 0;
  }
}
