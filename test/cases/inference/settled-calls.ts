// After `Promise.allSettled`, its calls are over, failed or not.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class J { private open = false;
  @handler async go(): Promise<void> { if (this.open) return; this.open = true;
    try { 
      await Promise.allSettled([this.a(), this.b()]); // mutant any assert: await Promise.any([this.a(), this.b()]);
    } finally { this.open = false; } }
  private async a(): Promise<void> { await sleep(1); assert(this.open); }
  private async b(): Promise<void> { await sleep(1); assert(this.open); throw new Error(); }
}
