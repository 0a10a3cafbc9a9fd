// A counter that retries a compare-and-set. Some increment always wins, but any one of them can lose for ever.
import { atomic, invariant } from "relyloop";
import { Store } from "relyloop/testing";

@invariant((self) => self.store.peek("count") !== undefined)
export class Counter {
  protected readonly store = new Store<number>({ initial: { count: 0 } });

  @atomic
  async increment(): Promise<void> {
    for (;;) {
      const count = await this.read();
      if (await this.store.compareAndSet("count", count, count + 1)) return;
    }
  }

  @atomic
  async read(): Promise<number> {
    return (await this.store.get("count"))!;
  }
}

/** The read is hoisted out of the loop, so an increment that has lost once never wins. */
export class HoistedCounter extends Counter {
  override async increment(): Promise<void> {
    const count = await this.read();
    while (!(await this.store.compareAndSet("count", count, count + 1)));
  }
}
