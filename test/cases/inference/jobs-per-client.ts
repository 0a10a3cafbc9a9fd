// A client is closed only when it has no job.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

class C { jobs = 0; closed = false }
export class S { private readonly cs = new Map<string, C>();
  add(k: string): void { this.cs.set(k, new C()); }
  @handler async job(k: string): Promise<void> { const c = this.cs.get(k); if (!c || c.closed) return; c.jobs++; await sleep(1); assert(!c.closed); c.jobs--; }
  close(k: string): void { const c = this.cs.get(k);
    if (c && c.jobs === 0) c.closed = true; // mutant one-left assert: if (c && c.jobs <= 1) c.closed = true;
  } }
