// Keys asked for in one turn are fetched together, and each caller gets the value at its own position.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

interface Lookup {
  key: string;
  resolve: (value: number | undefined) => void;
  reject: (error: unknown) => void;
}

export class Loader {
  private lookups: Lookup[] = [];

  constructor(private readonly fetchMany: (keys: string[]) => Promise<number[]>) {}

  @settles()
  load(key: string): Promise<number | undefined> {
    return new Promise((resolve, reject) => {
      this.lookups.push({ key, resolve, reject });
      if (this.lookups.length === 1) setImmediate(() => void this.dispatch()); // mutant waits-for-two progress|deadlock: if (this.lookups.length === 2) setImmediate(() => void this.dispatch());
    });
  }

  private async dispatch(): Promise<void> {
    const batch = this.lookups.splice(0);
    try {
      const values = await this.fetchMany(batch.map((lookup) => lookup.key));
      batch.forEach((lookup, index) => lookup.resolve(values[index])); // mutant answers-by-value progress|deadlock: values.forEach((value, index) => batch[index]?.resolve(value));
    } catch (error) {
      batch.forEach((lookup) => lookup.reject(error));
    }
  }
}

export default () =>
  run(async () => {
    const loader = new Loader(async () => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
      return [1];
    });
    await Promise.allSettled([loader.load("a"), loader.load("b")]);
    await Promise.allSettled([loader.load("c")]);
  });
