// Bounds, sums and searches.
import assert from "node:assert";
import { ensures, pre } from "relyloop";

export class T {
  @pre((_, n) => Number.isInteger(n) && n >= 0) @ensures((s, old, n) => s.total === old.total + 2 * n)
  add(n: number) { for (let i = 0; i < n; i++) this.total += 2; } // mutant one-more ensures: add(n: number) { for (let i = 0; i <= n; i++) this.total += 2; }
  total = 0;
  find(xs: string[]) { let at = -1; for (let i = 0; i < xs.length; i++) if (xs[i] === "a") at = i; if (at >= 0) assert(xs[at] === "a"); }
  max(xs: number[]) { let m = 0; for (const x of xs) if (x > m) m = x; assert(m >= 0); }
  down() { let n = 5; do { n--; } while (n > 0); assert(n === 0); }
  nested() { for (let i = 0; i < 3; i++) for (let j = 0; j <= i; j++) assert(j < 3); }
}
