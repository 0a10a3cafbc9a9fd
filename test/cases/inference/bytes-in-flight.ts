// A call takes back just what it added to a sum.
import { invariant, sleep } from "relyloop";

@invariant((s) => s.used >= 0)
export class Budget { private used = 0;
  async send(b: Buffer): Promise<void> { const n = b.length; this.used += n;
    try { await sleep(1); await sleep(2); } finally { 
      this.used -= n; // mutant too-much invariant: this.used -= n + 1;
    } } }
