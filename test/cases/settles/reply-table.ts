// A table by correlation id, in which the time-out looks its entry up.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Replies {
  private readonly table = new Map<string, { resolve: (text: string) => void; reject: (error: Error) => void; timer: NodeJS.Timeout }>();

  @settles()
  expect(id: string): Promise<string> {
    if (this.table.has(id)) return Promise.reject(new Error("in use")); // mutant overwrites progress|deadlock:
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.fail(id, new Error("timed out")), 5);
      this.table.set(id, { resolve, reject, timer });
    });
  }

  deliver(id: string, text: string): void {
    this.take(id)?.resolve(text);
  }

  failAll(): void {
    for (const id of [...this.table.keys()]) this.fail(id, new Error("closed"));
  }

  private fail(id: string, error: Error): void {
    this.take(id)?.reject(error);
  }

  private take(id: string) {
    const entry = this.table.get(id);
    if (entry) {
      clearTimeout(entry.timer);
      this.table.delete(id);
    }
    return entry;
  }
}

export default () =>
  run(async () => {
    const replies = new Replies();
    const all = Promise.allSettled([replies.expect("a"), replies.expect("a")]);
    if (choose(false, true)) replies.deliver("a", "yes");
    await all;
  });
