// Michael and Scott's queue. The tail may lag behind the last node, and whoever notices moves it on.
import { Store } from "relyloop/testing";

export class MichaelScottQueue {
  private readonly values = new Store<number>();
  /** "head", "tail", and for each node the next one. Node 0 is the first dummy. */
  protected readonly links = new Store<number>({ initial: { head: 0, tail: 0 } });

  async enqueue(value: number): Promise<void> {
    const node = await this.values.add(value);
    for (;;) {
      const tail = (await this.links.get("tail"))!;
      const next = await this.links.get(tail);
      if (next !== undefined) {
        await this.links.compareAndSet("tail", tail, next);
      } else if (await this.append(tail, node)) {
        await this.links.compareAndSet("tail", tail, node);
        return;
      }
    }
  }

  async dequeue(): Promise<number | undefined> {
    for (;;) {
      const head = (await this.links.get("head"))!;
      const tail = await this.links.get("tail");
      const next = await this.links.get(head);
      if (next === undefined) return undefined;
      if (head === tail) await this.links.compareAndSet("tail", tail, next);
      else if (await this.links.compareAndSet("head", head, next)) return this.values.get(next);
    }
  }

  protected append(last: number, node: number): Promise<boolean> {
    return this.links.compareAndSet(last, undefined, node);
  }
}

/** The new node is linked with a set, which can overwrite another enqueue's. */
export class OverwritingQueue extends MichaelScottQueue {
  protected override async append(last: number, node: number): Promise<boolean> {
    await this.links.set(last, node);
    return true;
  }
}
