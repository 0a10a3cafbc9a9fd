// What is proved: an item has an expiry timer exactly if it has a time to live. So no item outlives its time, and no
// timer outlives its item to remove a newer one under the same key.
import { del, handler, invariant, pending, postAfter, pre } from "relyloop";

const MAX_ITEMS = 10_000;
const MAX_BYTES = 64 * 1024 * 1024;

export class Item {
  readonly size: number;
  readonly madeAt = performance.now();

  constructor(
    readonly value: Buffer,
    readonly flags: number,
    /** Seconds to live: 0 for ever, and negative if they are over. */
    readonly ttl: number,
    /** Changes with the value. A `cas` must quote it. */
    readonly version = 0,
  ) {
    this.size = value.length;
  }
}

@invariant((self) => self.items.size <= MAX_ITEMS)
@invariant((self) => [...self.items].every(([key, item]) => pending(self.expire, key) === item.ttl > 0))
export class Store {
  readonly items = new Map<string, Item>();
  /** The total size of the items. */
  bytes = 0;

  get(key: string): Item | undefined {
    return this.items.get(key);
  }

  /** False if the store is full. An item whose time is over only removes the old one. */
  set(key: string, item: Item): boolean {
    this.delete(key);
    if (item.ttl < 0) return true;
    if (this.items.size >= MAX_ITEMS || this.bytes + item.size > MAX_BYTES) return false;
    // The timer comes first, because an infinite delay makes postAfter throw.
    if (item.ttl > 0) postAfter(item.ttl * 1000, this.expire, key);
    this.items.set(key, item);
    this.bytes += item.size;
    return true;
  }

  delete(key: string): boolean {
    del(this.expire, key);
    return this.remove(key);
  }

  @handler
  clear(): void {
    for (const key of this.items.keys()) del(this.expire, key);
    this.items.clear();
    this.bytes = 0;
  }

  @handler
  @pre((self, key) => self.items.has(key))
  expire(key: string): void {
    this.remove(key);
  }

  private remove(key: string): boolean {
    this.bytes -= this.items.get(key)?.size ?? 0;
    return this.items.delete(key);
  }
}
