// A timer that a field initialiser starts.
import assert from "node:assert";
import { invariant } from "relyloop";

@invariant(() => true)
export class A {
  private open = true;
  private readonly timer = setInterval(() => assert(this.open), 5);
  close() { clearInterval(this.timer); this.open = false; } // mutant leak assert: close() { this.open = false; }
}
