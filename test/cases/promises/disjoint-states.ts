// A job is waiting, running or done, and never two of these.
// slow
import assert from "node:assert";
import { invariant } from "relyloop";

@invariant((self) => [...self.running].every((id) => !self.done.has(id)))
export class Scheduler {
  private readonly waiting: string[] = [];
  private readonly running = new Set<string>();
  private readonly done = new Set<string>();

  constructor(private readonly execute: (id: string) => Promise<void>) {}

  enqueue(id: string): void {
    if (this.waiting.includes(id) || this.running.has(id) || this.done.has(id)) return; // mutant queued-twice any: if (this.running.has(id) || this.done.has(id)) return;
    this.waiting.push(id);
  }

  async work(): Promise<void> {
    const id = this.waiting.shift();
    if (id === undefined) return;
    assert(!this.running.has(id), "a job runs twice at once");
    this.running.add(id);
    try {
      await this.execute(id);
      this.done.add(id);
    } finally {
      this.running.delete(id);
    }
  }
}
