// Checked code makes the calls, and one atomic method is built from another.
import { atomic, sleep } from "relyloop";

export class Seats {
  private taken = 0;

  @atomic
  async count(): Promise<number> {
    await sleep(1);
    return this.taken;
  }

  @atomic
  async take(): Promise<number> {
    for (;;) {
      const seen = await this.count();
      if (seen !== this.taken) continue; // mutant trusts-the-count atomic: await sleep(1);
      return (this.taken = seen + 1);
    }
  }
}

export default async function test(): Promise<void> {
  const seats = new Seats();
  await Promise.all([seats.take(), seats.take()]);
  await seats.take();
}
// trial: { create: Seats, calls: [["take"]] }
