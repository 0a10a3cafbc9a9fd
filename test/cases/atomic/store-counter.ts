// A counter in a store, held against a model. `peek` lets the relation read the store.
import { linearizable } from "relyloop";
import { Store } from "relyloop/testing";

class PlainCounter {
  count = 0;

  increment(): number {
    return ++this.count;
  }

  read(): number {
    return this.count;
  }
}

@linearizable(PlainCounter, (self, model) => model.count === (self.store.peek("count") ?? 0))
export class Counter {
  private readonly store = new Store<number>(); // mutant starts-at-one atomic: private readonly store = new Store<number>({ initial: { count: 1 } });

  async increment(): Promise<number> {
    for (;;) {
      const seen = await this.store.get("count");
      const next = (seen ?? 0) + 1;
      if (await this.store.compareAndSet("count", seen, next)) return next; // mutant goes-round-after-writing atomic: if ((await this.store.compareAndSet("count", seen, next)) && next > 1) return next;
    }
  }

  async read(): Promise<number> {
    return (await this.store.get("count")) ?? 0;
  }
}
// trial: { create: Counter, model: PlainCounter, calls: [["increment"], ["read"]], concurrency: 2 }
