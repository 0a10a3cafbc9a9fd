// After `Promise.all` has fulfilled, its calls are over.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class J { private open = false;
  @handler async go(): Promise<void> { if (this.open) return; this.open = true;
    await Promise.all([this.a(), this.a()]); // mutant race assert: await Promise.race([this.a(), this.a()]);
    this.open = false; }
  private async a(): Promise<void> { await sleep(1); assert(this.open); }
}
