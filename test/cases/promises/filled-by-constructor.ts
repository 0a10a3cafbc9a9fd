// The constructor's loop keeps the invariant, and what the caller has passed in is none of the object's own.
import { invariant } from "relyloop";

@invariant((self) => self.pending.length <= self.max)
export class Outbox {
  private readonly max: number;
  private readonly pending: string[] = [];

  constructor(
    limits: { max: number },
    private readonly log: string[],
    private readonly metrics: { count: number; max: number },
    initial: readonly string[] = [],
  ) {
    this.max = Math.max(1, Math.floor(limits.max) || 1);
    for (const item of initial) this.add(item); // mutant unchecked invariant: for (const item of initial) this.pending.push(item);
  }

  add(item: string): boolean {
    this.log.push(item);
    this.metrics.count++;
    if (this.pending.length + 1 > this.max) return false;
    this.pending.push(item);
    return true;
  }
}
