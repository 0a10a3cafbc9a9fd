// Treiber's stack: a linked list whose top is swung by compare-and-set.
import { Store } from "relyloop/testing";

/** What an attempt gives when another call got in between. */
export const CONTENDED = Symbol("contended");

export class TreiberStack {
  protected readonly values = new Store<number>();
  /** "top", and for each node the one below it. */
  protected readonly links = new Store<number>();

  async push(value: number): Promise<void> {
    const node = await this.allocate(value);
    while (!(await this.tryPush(node)));
  }

  async pop(): Promise<number | undefined> {
    for (;;) {
      const value = await this.tryPop();
      if (value !== CONTENDED) return value;
    }
  }

  protected async tryPush(node: number): Promise<boolean> {
    const top = await this.links.get("top");
    if (top === undefined) await this.links.delete(node);
    else await this.links.set(node, top);
    return this.links.compareAndSet("top", top, node);
  }

  protected async tryPop(): Promise<number | undefined | typeof CONTENDED> {
    const top = await this.links.get("top");
    if (top === undefined) return undefined;
    const value = await this.values.get(top);
    if (!(await this.links.compareAndSet("top", top, await this.links.get(top)))) return CONTENDED;
    await this.release(top);
    return value;
  }

  protected allocate(value: number): Promise<number> {
    return this.values.add(value);
  }

  protected async release(_node: number): Promise<void> {}
}

/** Popped nodes are used again. A slow pop finds "its" node on top once more, and misses the change (ABA). */
export class RecyclingStack extends TreiberStack {
  protected override async allocate(value: number): Promise<number> {
    const spare = await this.links.get("spare");
    if (spare === undefined || !(await this.links.compareAndSet("spare", spare, undefined)))
      return super.allocate(value);
    await this.values.set(spare, value);
    return spare;
  }

  protected override release(node: number): Promise<void> {
    return this.links.set("spare", node);
  }
}
