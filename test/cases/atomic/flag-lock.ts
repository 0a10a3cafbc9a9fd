// A flag that callers spin on keeps them out while money is on its way.
import { atomic, sleep } from "relyloop";

export class Bank {
  private checking = 2;
  private savings = 0;
  private busy = false;

  @atomic
  async save(): Promise<boolean> {
    while (this.busy) await sleep(1); // mutant waits-once atomic: if (this.busy) await sleep(1);
    this.busy = true;
    try {
      if (this.checking === 0) return false;
      this.checking -= 1;
      await sleep(1);
      this.savings += 1;
      return true;
    } finally {
      this.busy = false;
    }
  }

  @atomic
  async total(): Promise<number> {
    while (this.busy) await sleep(1); // mutant reads-at-once atomic:
    return this.checking + this.savings;
  }

  // mutant plain-reader atomic: peek(): number { return this.checking + this.savings; }
}
// trial: { create: Bank, calls: [["save"], ["total"], ...("peek" in Bank.prototype ? [["peek"]] : [])] }
