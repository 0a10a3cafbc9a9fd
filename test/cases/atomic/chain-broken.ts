// The ways in which a chain of promises stops being a lock.
import { atomic, sleep } from "relyloop";
export class Counter {
  private n = 0;
  private tail: Promise<unknown> = Promise.resolve();
  private readonly tails = new Map<string, Promise<unknown>>();
  @atomic
  bump(k: string): Promise<number> {
    const result = this.tail.then(async () => { // mutant key-lock-shared-field atomic: const result = (this.tails.get(k) ?? Promise.resolve()).then(async () => {
      const x = this.n;
      await sleep(1);
      return (this.n = x + 1);
    });
    this.tail = result.catch(() => {}); // mutant key-lock-shared-field atomic: this.tails.set(k, result.catch(() => {}));
    // mutant weak-resets atomic: void result.then(() => { this.tail = Promise.resolve(); });
    // mutant weak-races atomic: this.tail = Promise.race([result, sleep(1)]).catch(() => {});
    return result;
  }
  // mutant weak-other-resets atomic: reset(): void { this.tail = Promise.resolve(); }
}
// trial: { create: Counter, calls: [["bump", "a"], ["bump", "b"]] }
