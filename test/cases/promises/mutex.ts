// What a holder of the mutex has read is still true after its await.
import assert from "node:assert";
import { Mutex, sleep } from "relyloop";

export class Account {
  private readonly mutex = new Mutex();
  private balance = 10;

  async withdraw(amount: number): Promise<boolean> {
    const permit = await this.mutex.acquire();
    try {
      if (!Number.isInteger(amount) || amount > this.balance) return false;
      await sleep(1); // mutant releases-early assert: permit.release(); await sleep(1);
      this.balance -= amount;
      assert(this.balance >= 0);
      return true;
    } finally {
      permit.release();
    }
  }
}
