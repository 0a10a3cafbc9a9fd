// Lines are written one at a time by a loop, and close() waits until the loop has emptied the buffer.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class LogWriter {
  private readonly buffer: string[] = [];
  private writing = false;
  private idleWaiters: (() => void)[] = [];

  constructor(private readonly append: (line: string) => Promise<void>) {}

  log(line: string): void {
    this.buffer.push(line);
    if (!this.writing) void this.pump();
  }

  @settles()
  close(): Promise<void> {
    if (!this.writing) return Promise.resolve();
    return new Promise((resolve) => this.idleWaiters.push(resolve));
  }

  private async pump(): Promise<void> {
    this.writing = true;
    while (this.buffer.length > 0) {
      const line = this.buffer.shift()!;
      try {
        await this.append(line);
      } catch {
        continue; // mutant gives-up progress|deadlock: return;
      }
    }
    this.writing = false;
    const waiters = this.idleWaiters;
    this.idleWaiters = [];
    waiters.forEach((wake) => wake());
  }
}

export default () =>
  run(async () => {
    const writer = new LogWriter(async () => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    });
    writer.log("a");
    writer.log("b");
    await writer.close();
  });
