// close() looks every now and then whether the requests have ended.
import { run, settles, sleep } from "relyloop";

export class Server {
  private active = 0;

  async handle(work: () => Promise<void>): Promise<void> {
    this.active += 1;
    try {
      await work(); // mutant weak-leaks-on-failure progress: await work(); this.active -= 1;
    } finally {
      this.active -= 1; // mutant weak-leaks-on-failure progress:
    }
  }

  @settles() // mutant weak-claims-lock-free progress: @settles("lock-free")
  async close(): Promise<void> {
    while (this.active > 0) await sleep(10); // mutant weak-spins-in-microtasks progress: while (this.active > 0) await null;
  }
}

export default () =>
  run(async () => {
    const server = new Server();
    await Promise.all([server.handle(() => sleep(1)), server.close()]);
  });
