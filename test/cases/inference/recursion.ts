// A recursive helper keeps the invariant, with no contract.
import { invariant } from "relyloop";

class N { kids: N[] = []; seen = false; }
@invariant((s) => s.visited >= 0 && s.log.length <= 3)
export class W {
  visited = 0; readonly log: string[] = [];
  walk(n: N) { this.visit(n); }
  note(s: string) { if (this.log.length < 3) this.log.push(s); }
  private visit(n: N): void { n.seen = true; this.visited++; this.note("x"); for (const k of n.kids) this.visit(k); } // mutant unbounded invariant: private visit(n: N): void { this.log.push("x"); for (const k of n.kids) this.visit(k); }
}
