// The requests under way are in a set, and close() waits for it to be empty.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Server {
  private readonly active = new Set<number>();
  private nextId = 0;
  private onEmpty: (() => void)[] = [];

  async serve(work: () => Promise<void>): Promise<void> {
    const id = this.nextId++;
    this.active.add(id); // mutant adds-two progress|deadlock: this.active.add(id); this.active.add(-1 - id);
    try {
      await work();
    } finally {
      this.active.delete(id); // mutant never-leaves progress|deadlock:
      if (this.active.size === 0) {
        while (this.onEmpty.length > 0) this.onEmpty.pop()!();
      }
    }
  }

  @settles()
  async close(): Promise<void> {
    if (this.active.size > 0) await new Promise<void>((resolve) => this.onEmpty.push(resolve));
  }
}

export default () =>
  run(async () => {
    const server = new Server();
    await Promise.allSettled([server.serve(async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    }), server.close()]);
  });
