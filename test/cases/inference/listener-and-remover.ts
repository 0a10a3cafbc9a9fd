// A returned closure removes the listener that would otherwise find its entry gone.
import assert from "node:assert";
import { handler } from "relyloop";

export class Waiters { private readonly set = new Set<object>();
  @handler wait(signal: AbortSignal): () => void { const w = {}; this.set.add(w);
    const onAbort = (): void => { assert(this.set.has(w)); this.set.delete(w); };
    signal.addEventListener("abort", onAbort, { once: true });
    return () => {
      signal.removeEventListener("abort", onAbort); // mutant leak assert:
      this.set.delete(w); }; }
}
