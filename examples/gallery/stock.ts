// Reserving from a stock: the check and the decrement must be one step, or the last item is sold twice.
import { atomic, invariant } from "relyloop";
import { Store } from "relyloop/testing";

@invariant((self) => self.store.peek("left") !== undefined)
export class Stock {
  protected readonly store = new Store<number>({ initial: { left: 1 } });

  @atomic
  reserve(): Promise<boolean> {
    return this.change(-1);
  }

  @atomic
  async restock(): Promise<void> {
    await this.change(+1);
  }

  private async change(by: number): Promise<boolean> {
    for (;;) {
      const left = (await this.store.get("left"))!;
      if (left + by < 0) return false;
      if (await this.replace(left, left + by)) return true;
    }
  }

  protected replace(seen: number, left: number): Promise<boolean> {
    return this.store.compareAndSet("left", seen, left);
  }
}

/** A set in place of the compare-and-set. */
export class OversoldStock extends Stock {
  protected override async replace(_seen: number, left: number): Promise<boolean> {
    await this.store.set("left", left);
    return true;
  }
}
