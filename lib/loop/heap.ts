export interface HeapItem {
  /** Its place in the heap, or -1 when it is in none. */
  heapIndex: number;
}

/** A binary heap: the least key first, and of equal keys the first added. Any item can be removed. */
export class Heap<Item extends HeapItem> {
  // Side by side, so that sorting reads no item.
  private items: Item[] = [];
  private keys: number[] = [];
  private orders: number[] = [];
  private added = 0;
  private peak = 0;

  get leastKey(): number {
    return this.keys.length === 0 ? Infinity : this.keys[0]!;
  }

  /** The heap must not be empty. */
  get first(): Item {
    return this.items[0]!;
  }

  add(item: Item, key: number): void {
    this.peak = Math.max(this.peak, this.items.length);
    this.place(item, key, (this.added += 1), this.items.length);
  }

  remove(item: Item): void {
    const [last, key, order] = [this.items.pop()!, this.keys.pop()!, this.orders.pop()!];
    if (last !== item) this.place(last, key, order, item.heapIndex);
    item.heapIndex = -1;
    if (this.peak > 1024 && this.items.length < this.peak / 8) this.shrink();
  }

  /** `pop` doesn't always give an array's memory back. */
  private shrink(): void {
    this.items = this.items.slice();
    this.keys = this.keys.slice();
    this.orders = this.orders.slice();
    this.peak = this.items.length;
  }

  /** Moves the hole at `index` up or down to where the item belongs. */
  private place(item: Item, key: number, order: number, index: number): void {
    const { keys, orders } = this;
    const start = index;
    while (index > 0 && !this.precedes((index - 1) >> 1, key, order)) index = this.move((index - 1) >> 1, index);
    const sinks = index === start;
    for (let child = 2 * index + 1; sinks && child < keys.length; child = 2 * index + 1) {
      if (child + 1 < keys.length && this.precedes(child + 1, keys[child]!, orders[child]!)) child += 1;
      if (!this.precedes(child, key, order)) break;
      index = this.move(child, index);
    }
    this.put(item, key, order, index);
  }

  private precedes(index: number, key: number, order: number): boolean {
    const own = this.keys[index]!;
    return own < key || (own === key && this.orders[index]! < order);
  }

  /** Fills the hole at `to`, and returns the new hole. */
  private move(from: number, to: number): number {
    this.put(this.items[from]!, this.keys[from]!, this.orders[from]!, to);
    return from;
  }

  private put(item: Item, key: number, order: number, index: number): void {
    item.heapIndex = index;
    this.items[index] = item;
    this.keys[index] = key;
    this.orders[index] = order;
  }
}
