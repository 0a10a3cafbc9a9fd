// A lock that is tested again after each wake-up.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";

@invariant((self) => self.locked || self.waiters.length === 0)
export class M {
  locked = false;
  readonly waiters: Array<() => void> = [];
  private value = 0;
  async update(): Promise<void> {
    while (this.locked) await new Promise<void>((r) => this.waiters.push(r)); // mutant tests-once any: if (this.locked) await new Promise<void>((r) => this.waiters.push(r));
    this.locked = true;
    const v = this.value;
    await sleep(0);
    assert(this.value === v);
    this.value = v + 1;
    this.locked = false;
    for (const wake of this.waiters.splice(0)) wake();
  }
}
