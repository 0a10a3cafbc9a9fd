// The last timer replaces the one before.
import assert from "node:assert";
import { handler } from "relyloop";

export class D {
  private timer: NodeJS.Timeout | null = null;
  private value: string | null = null;
  @handler set(v: string) {
    this.value = v;
    if (this.timer) clearTimeout(this.timer); // mutant two-at-once assert:
    this.timer = setTimeout(() => { this.timer = null; const x = this.value!; this.value = null; console.log(x); }, 5);
  }
  cancel() { if (this.timer !== null) { clearTimeout(this.timer); this.timer = null; } this.value = null; }
}
