// Awaiting a stored promise tells that its loop has ended.
import { handler, sleep } from "relyloop";

export class P { private running = false; private loop: Promise<void> | null = null; private res: { n: number } | null = null;
  @handler start(): void { if (this.loop) return; this.running = true; this.res = { n: 0 }; this.loop = this.poll(); }
  private async poll(): Promise<void> { while (this.running) { await sleep(1); this.res!.n++; } }
  async stop(): Promise<void> { const l = this.loop; if (!l) return; this.running = false;
    await l; // mutant no-wait assert:
    if (this.loop === l) { this.res = null; this.loop = null; } }
}
