// All who close share one promise, which the last request settles.
import { run, settles, sleep } from "relyloop";

export class Gate {
  private inFlight = 0;
  private drained: Promise<void> | undefined;
  private onDrained: (() => void) | undefined;

  async enter(work: () => Promise<void>): Promise<void> {
    if (this.drained) throw new Error("closed");
    this.inFlight++;
    try {
      await work();
    } finally {
      if (--this.inFlight === 0) this.onDrained?.();
    }
  }

  @settles()
  close(): Promise<void> {
    if (this.inFlight === 0) return Promise.resolve();
    this.drained ??= new Promise((resolve) => (this.onDrained = resolve)); // mutant replaces-waiter progress|deadlock: this.drained = new Promise((resolve) => (this.onDrained = resolve));
    return this.drained;
  }
}

export default () =>
  run(async () => {
    const gate = new Gate();
    await Promise.all([gate.enter(() => sleep(1)), gate.close(), gate.close()]);
  });
