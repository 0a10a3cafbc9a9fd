// All the callers of one batch share one promise.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

interface Batch {
  rows: string[];
  done: Promise<void>;
}

export class Inserter {
  private current: Batch | undefined;

  constructor(private readonly insertMany: (rows: string[]) => Promise<void>) {}

  @settles()
  insert(row: string): Promise<void> {
    if (!this.current) {
      const rows: string[] = [];
      const done = new Promise<void>((resolve, reject) => {
        setTimeout(() => {
          this.current = undefined;
          this.insertMany(rows).then(resolve, reject); // mutant ignores-failure progress|deadlock: this.insertMany(rows).then(resolve, () => {});
        }, 1);
      });
      this.current = { rows, done };
    }
    this.current.rows.push(row);
    return this.current.done;
  }
}

export default () =>
  run(async () => {
    const inserter = new Inserter(async () => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    });
    await Promise.allSettled([inserter.insert("a"), inserter.insert("b")]);
  });
