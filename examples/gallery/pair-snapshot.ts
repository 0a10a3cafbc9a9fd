// Reading two cells as one: read x, read y, and see that x has not been written since. Whether the read of y was the
// linearization point depends on that later check.
import { atomic, invariant } from "relyloop";
import { Store } from "relyloop/testing";

@invariant((self) => self.cells.peek("x") !== undefined && self.cells.peek("y") !== undefined)
export class PairSnapshot {
  protected readonly cells = new Store<number>({ initial: { x: 0, y: 0 } });

  @atomic
  write(cell: "x" | "y", value: number): Promise<void> {
    return this.cells.set(cell, value);
  }

  @atomic
  async readPair(): Promise<[number, number]> {
    for (;;) {
      const x = await this.cells.read("x");
      const y = await this.cells.get("y");
      if (await this.unchanged(x)) return [x.value!, y!];
    }
  }

  protected async unchanged(x: { value: number | undefined; version: number }): Promise<boolean> {
    return (await this.cells.read("x")).version === x.version;
  }
}

/** It checks by value, which misses a change that was undone. */
export class ByValueSnapshot extends PairSnapshot {
  protected override async unchanged(x: { value: number | undefined }): Promise<boolean> {
    return (await this.cells.get("x")) === x.value;
  }
}
