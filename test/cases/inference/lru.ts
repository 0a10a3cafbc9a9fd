// A bounded Map that evicts its first key.
import { invariant } from "relyloop";

@invariant((s) => s.map.size <= s.cap && Number.isInteger(s.cap) && s.cap > 0)
export class Lru {
  readonly map = new Map<string, string>();
  readonly cap: number;
  constructor(cap: number) { if (!Number.isInteger(cap) || cap < 1) throw new RangeError("cap"); this.cap = cap; }
  set(k: string, v: string) {
    this.map.delete(k);
    if (this.map.size >= this.cap) { for (const old of this.map.keys()) { this.map.delete(old); break; } } // mutant one-too-many invariant: if (this.map.size > this.cap) { for (const old of this.map.keys()) { this.map.delete(old); break; } }
    this.map.set(k, v);
  }
  trim() { for (const k of [...this.map.keys()]) if (k.length > 3) this.map.delete(k); }
}
