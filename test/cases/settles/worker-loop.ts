// One loop serves the queue until it is empty, and the next request starts it again.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Writer {
  private draining = false;
  private readonly queue: { line: string; resolve: () => void; reject: (error: unknown) => void }[] = [];

  constructor(private readonly append: (line: string) => Promise<void>) {}

  @settles()
  write(line: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.queue.push({ line, resolve, reject });
      if (!this.draining) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.draining = true;
    while (this.queue.length > 0) {
      const item = this.queue.shift()!;
      try {
        await this.append(item.line);
        item.resolve();
      } catch (error) {
        item.reject(error); // mutant gives-up progress|deadlock: item.reject(error); break;
      }
    }
    this.draining = false;
  }
}

export default () =>
  run(async () => {
    const writer = new Writer(async () => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    });
    await Promise.allSettled([writer.write("a"), writer.write("b")]);
  });
