// What is proved: an item has an expiry timer exactly if it has a time to live. So no item outlives its time, and no
// timer outlives its item to remove a newer one under the same key.
import { del, handler, invariant, pending, postAfter, pre } from "relyloop";

const MAX_ITEMS = 10_000;

export class Item {
  constructor(
    readonly value: Buffer,
    readonly flags: number,
    /** Seconds to live, or 0 for ever. */
    readonly ttl: number,
  ) {}
}

@invariant((self) => self.items.size <= MAX_ITEMS)
@invariant((self) => [...self.items].every(([key, item]) => pending(self.expire, key) === item.ttl > 0))
export class Store {
  readonly items = new Map<string, Item>();

  get(key: string): Item | undefined {
    return this.items.get(key);
  }

  /** False if the store is full. */
  set(key: string, item: Item): boolean {
    this.delete(key);
    if (this.items.size >= MAX_ITEMS) return false;
    // The timer comes first, because an infinite delay makes postAfter throw.
    if (item.ttl > 0) postAfter(item.ttl * 1000, this.expire, key);
    this.items.set(key, item);
    return true;
  }

  delete(key: string): boolean {
    del(this.expire, key);
    return this.items.delete(key);
  }

  clear(): void {
    for (const key of this.items.keys()) del(this.expire, key);
    this.items.clear();
  }

  @handler
  @pre((self, key) => self.items.has(key))
  expire(key: string): void {
    this.items.delete(key);
  }
}
