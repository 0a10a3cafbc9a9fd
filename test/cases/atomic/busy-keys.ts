// A set of keys that are in use is a lock for each.
// proof: optional
import { atomic, sleep } from "relyloop";

export class Counters {
  private readonly counts = new Map<string, number>();
  private readonly busy = new Set<string>();

  @atomic
  async bump(key: string): Promise<number> {
    while (this.busy.has(key)) await sleep(1);
    this.busy.add(key); // mutant never-locks atomic:
    const count = this.counts.get(key) ?? 0;
    await sleep(1); // mutant unlocks-early atomic: this.busy.delete(key); await sleep(1);
    this.counts.set(key, count + 1);
    this.busy.delete(key);
    return count + 1;
  }
}
// trial: { create: Counters, calls: [["bump", "a"], ["bump", "b"]] }
