// Only the latest request, which still owns the controller, may use its result.
import assert from "node:assert";
import { handler } from "relyloop";

export class Search { private ctl: AbortController | null = null; private result: string | null = null; private query = "";
  @handler async search(q: string): Promise<void> { this.ctl?.abort(); const ctl = (this.ctl = new AbortController()); this.query = q; this.result = null;
    const r = await fetch(q, { signal: ctl.signal }); const text = await r.text();
    if (this.ctl !== ctl) return; // mutant stale assert:
    assert(this.query === q); this.result = text; }
}
