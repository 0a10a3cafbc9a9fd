// A multiset into which two keys go as one. Each key lists its insertions, which count only once they are committed.
import { Store } from "relyloop/testing";

export class Multiset {
  private readonly insertions = new Store<number[]>();
  protected readonly committed = new Store<boolean>();

  async insertPair(first: string, second: string): Promise<void> {
    const insertion = await this.committed.add(false);
    await this.list(first, insertion);
    await this.list(second, insertion);
    await this.committed.set(insertion, true);
  }

  async has(key: string): Promise<boolean> {
    for (const insertion of (await this.insertions.get(key)) ?? []) {
      if (await this.committed.get(insertion)) return true;
    }
    return false;
  }

  protected async list(key: string, insertion: number): Promise<void> {
    for (;;) {
      const { value = [], version } = await this.insertions.read(key);
      if (await this.insertions.setIfVersion(key, version, [...value, insertion])) return;
    }
  }
}

/** The keys appear one after the other, so the first can be found while the second can't. */
export class EagerMultiset extends Multiset {
  override async insertPair(first: string, second: string): Promise<void> {
    const insertion = await this.committed.add(true);
    await this.list(first, insertion);
    await this.list(second, insertion);
  }
}
