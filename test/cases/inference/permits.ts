// Permits that are taken now and given back by a timer never exceed their number.
import { invariant } from "relyloop";

@invariant((s) => s.permits <= 3 && s.permits >= 0)
export class S { private permits = 3;
  tryRun(): boolean { if (this.permits === 0) return false; this.permits--;
    setTimeout(() => { this.permits++; }, 1); // mutant repeats invariant: setInterval(() => { this.permits++; }, 1);
    return true; } }
