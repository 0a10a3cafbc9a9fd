// Each job hangs on the last one, and the tail is a copy of its promise that never rejects.
import assert from "node:assert";
import { sleep } from "relyloop";

class Serial {
  private tail: Promise<unknown> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.tail.then(job);
    this.tail = result.catch(() => {}); // mutant keeps-tail assert:
    return result;
  }
}

export class Journal {
  private readonly serial = new Serial();
  private length = 0;

  append(): Promise<void> {
    return this.serial.run(async () => {
      const position = this.length;
      await sleep(1);
      assert(this.length === position);
      this.length = position + 1;
    });
  }
}
