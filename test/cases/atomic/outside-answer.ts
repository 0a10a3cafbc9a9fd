// Outside code is asked in the middle of the call. What it is asked must not be out of date.
import { atomic, sleep } from "relyloop";

export class Shop {
  private readonly stock = new Map<string, number>([["pen", 2]]);

  constructor(private readonly charge: (amount: number) => Promise<number>) {}

  @atomic
  async buy(item: string): Promise<{ paid: number }> {
    if ((this.stock.get(item) ?? 0) < 1) throw new Error("sold out");
    const paid = await this.charge(5); // mutant asks-with-stale atomic: const paid = await this.charge(this.stock.get(item) ?? 0);
    const left = this.stock.get(item) ?? 0;
    if (left < 1) throw new Error("sold out"); // mutant other-error atomic: if (left < 1) throw new Error("too late");
    this.stock.set(item, left - 1);
    return { paid };
  }
}
// trial: { create: () => new Shop(async (amount) => (await sleep(1), amount)), calls: [["buy", "pen"]] }
