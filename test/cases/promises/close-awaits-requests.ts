// Each request's promise is in the set until it settles, so waiting for a copy of the set waits for every request.
// slow
import assert from "node:assert";
import { sleep } from "relyloop";

export class Gateway {
  private readonly requests = new Set<Promise<void>>();
  private active = 0;
  private closed = false;

  accept(): void {
    if (this.closed) return; // mutant accepts-late assert:
    const request = this.serve();
    this.requests.add(request);
    const forget = () => this.requests.delete(request);
    request.then(forget, forget);
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled([...this.requests]); // mutant first-failure assert: await Promise.all([...this.requests]).catch(() => {});
    assert(this.active === 0, "closed with a request in progress");
  }

  private async serve(): Promise<void> {
    this.active += 1;
    try {
      await sleep(0);
      if (Math.random() < 0.5) throw new Error("refused");
    } finally {
      this.active -= 1;
    }
  }
}
