// A field counts the unfinished calls, with no `inFlight` in its invariant.
import { invariant, sleep } from "relyloop";

@invariant((self) => self.active >= 0 && self.active <= 3)
export class Limiter {
  private active = 0;
  async work(): Promise<boolean> {
    if (this.active >= 3) return false;
    this.active += 1; // mutant late any: await sleep(0); this.active += 1;
    try { await sleep(0); await sleep(1); } finally { this.active -= 1; }
    return true; // mutant twice any: this.active -= 1; return true;
  }
}
