// A count for each key stays in the map while a call holds it.
import { handler, sleep } from "relyloop";

export class Subs {
  private readonly counts = new Map<string, number>();
  @handler async watch(k: string): Promise<void> {
    this.counts.set(k, (this.counts.get(k) ?? 0) + 1);
    await sleep(1);
    const n = this.counts.get(k)! - 1;
    if (n === 0) this.counts.delete(k); else this.counts.set(k, n); // mutant deletes-early assert: this.counts.delete(k);
  }
}
