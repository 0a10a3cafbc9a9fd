// A loop over `allPending`.
import { allPending, del, handler, post, pre } from "relyloop";

export class S {
  private open = true;
  go(n: number) { if (this.open) post(this.work, n); }
  close() { for (const [n] of allPending(this.work)) del(this.work, n); this.open = false; } // mutant stops-early sibling: close() { for (const [n] of allPending(this.work)) { del(this.work, n); break; } this.open = false; }
  @handler @pre((s) => s.open) private work(n: number) {}
}
