// A test-and-set lock. Somebody always gets it, but one caller can be overtaken for ever.
import { run, settles, sleep } from "relyloop";

export class TestAndSetLock {
  private held = false;

  @settles() // mutant weak-starves progress: @settles("starvation-free")
  async run(work: () => Promise<void>): Promise<void> {
    while (this.held) await sleep(1);
    this.held = true;
    try {
      await work();
    } finally {
      this.held = false;
    }
  }
}

export default () =>
  run(async () => {
    const lock = new TestAndSetLock();
    await Promise.all([lock.run(() => sleep(1)), lock.run(() => sleep(1))]);
  });
