// Invariants over the values of a Map and the items of an array.
import { invariant } from "relyloop";

class Item { constructor(public qty: number) {} }
@invariant((s) => [...s.items.values()].every((i) => i.qty > 0))
@invariant((s) => s.order.every((k) => s.items.has(k)))
export class Cart {
  readonly items = new Map<string, Item>();
  order: string[] = [];
  add(k: string) { const i = this.items.get(k); if (i) i.qty += 1; else { this.items.set(k, new Item(1)); this.order.push(k); } }
  remove(k: string) {
    const i = this.items.get(k); if (!i) return;
    i.qty -= 1;
    if (i.qty === 0) { this.items.delete(k); this.order = this.order.filter((x) => x !== k); } // mutant stays-in-order invariant: if (i.qty === 0) { this.items.delete(k); }
  }
  bump() { for (const i of this.items.values()) i.qty += 1; }
}
