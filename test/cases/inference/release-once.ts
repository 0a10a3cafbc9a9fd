// A lease is given back once, however often its releaser is called.
import { invariant } from "relyloop";

@invariant((s) => s.used >= 0)
export class Pool {
  private used = 0;
  acquire(): () => void {
    this.used++; let released = false;
    return () => { 
      if (released) return; // mutant twice invariant:
      released = true; this.used--; };
  }
}
