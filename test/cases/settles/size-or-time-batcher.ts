// A batch leaves when it is full, or when its timer fires.
import { run, settles, sleep } from "relyloop";

interface Load {
  readonly key: string;
  readonly resolve: (value: string | undefined) => void;
  readonly reject: (error: unknown) => void;
}

export class Loader {
  private batch: Load[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly fetchAll: (keys: string[]) => Promise<string[]>) {}

  @settles()
  load(key: string): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      this.batch.push({ key, resolve, reject });
      if (this.batch.length >= 2) this.flush();
      else this.timer ??= setTimeout(() => this.flush(), 5);
    });
  }

  private flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined; // mutant keeps-stale-timer progress|deadlock:
    const loads = this.batch.splice(0);
    void this.send(loads);
  }

  private async send(loads: Load[]): Promise<void> {
    try {
      const values = await this.fetchAll(loads.map((load) => load.key));
      loads.forEach((load, index) => load.resolve(values[index]));
    } catch (error) {
      for (const load of loads) load.reject(error);
    }
  }
}

export default () =>
  run(async () => {
    const loader = new Loader((keys) => sleep(1).then(() => keys));
    await Promise.all([loader.load("a"), loader.load("b"), loader.load("c")]);
  });
