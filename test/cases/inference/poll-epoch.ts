// A polling loop that an epoch tells from an earlier one.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class P {
  private running = false;
  private timer: NodeJS.Timeout | undefined;
  private epoch = 0;
  @handler start() { if (this.running) return; this.running = true; this.schedule(); }
  stop() { this.running = false; this.epoch++; clearTimeout(this.timer); }
  private schedule() { this.timer = setTimeout(() => void this.tick(), 5); }
  private async tick() {
    assert(this.running);
    const epoch = this.epoch;
    await sleep(0);
    if (epoch === this.epoch) this.schedule(); // mutant flag assert: if (this.running) this.schedule();
  }
}
