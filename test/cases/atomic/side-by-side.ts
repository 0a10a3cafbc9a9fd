// Two writes that are under way at once are two steps, though the call waits for both.
import { atomic } from "relyloop";
import { Store } from "relyloop/testing";

export class Mirror {
  private readonly store = new Store<number>();

  @atomic
  async write(value: number): Promise<void> {
    await this.store.set("a", value); // mutant two-at-once atomic: await Promise.all([this.store.set("a", value), this.store.set("b", value)]);
  }

  @atomic
  async read(key: string): Promise<number> {
    return (await this.store.get(key)) ?? 0;
  }
}
// trial: { create: Mirror, concurrency: 2, calls: [["write", 1], [["read", "a"], ["read", "b"]]] }
