// A compare-and-set loop that reads again at the end of each attempt, on a store that it is given.
// proof: optional
import { atomic, sleep } from "relyloop";
import { Store } from "relyloop/testing";

export class Stock {
  constructor(private readonly store: Store<number>) {}

  @atomic
  async reserve(item: string): Promise<boolean> {
    let left = await this.store.get(item);
    for (let delay = 1; left !== undefined && left > 0; delay += 1) { // mutant gives-up atomic: for (let delay = 1; left !== undefined && left > 0 && delay < 2; delay += 1) {
      if (await this.store.compareAndSet(item, left, left - 1)) return true; // mutant plain-set atomic: await this.store.set(item, left - 1); if (left > 0) return true;
      await sleep(delay);
      left = await this.store.get(item);
    }
    return false;
  }
}
// trial: { create: () => new Stock(new Store({ initial: { pen: 2 } })), calls: [["reserve", "pen"]] }
