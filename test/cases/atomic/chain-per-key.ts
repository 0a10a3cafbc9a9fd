// One chain of promises for each account.
import { atomic, sleep } from "relyloop";

export class Ledger {
  private readonly balances = new Map<string, number>();
  private readonly tails = new Map<string, Promise<unknown>>();

  @atomic
  deposit(account: string): Promise<number> {
    const result = (this.tails.get(account) ?? Promise.resolve()).then(async () => {
      const balance = this.balances.get(account) ?? 0;
      await sleep(1);
      this.balances.set(account, balance + 1);
      return balance + 1;
    });
    this.tails.set(account, result.catch(() => {})); // mutant wrong-key atomic: this.tails.set("last", result.catch(() => {}));
    return result;
  }
}
// trial: { create: Ledger, calls: [["deposit", "a"], ["deposit", "b"]] }
