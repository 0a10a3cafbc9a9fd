// Two cells of a store are read as one, by a second look at the first one's version.
import { atomic } from "relyloop";
import { Store } from "relyloop/testing";

export class Pair {
  private readonly cells = new Store<number>({ initial: { x: 0, y: 0 } });

  @atomic
  write(cell: "x" | "y", value: number): Promise<void> {
    return this.cells.set(cell, value);
  }

  @atomic
  async readPair(): Promise<[number | undefined, number | undefined]> {
    for (;;) {
      const x = await this.cells.read("x");
      const y = await this.cells.get("y");
      if ((await this.cells.read("x")).version === x.version) return [x.value, y]; // mutant by-value atomic: if ((await this.cells.get("x")) === x.value) return [x.value, y];
    }
  }
}
// trial: { create: Pair, concurrency: 2, setup: 0, storeOnly: true, calls: [["readPair"], [["write", "x", 1], ["write", "y", 1], ["write", "y", 0], ["write", "x", 0]]] }
