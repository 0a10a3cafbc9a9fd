// The lazy list of Heller and others: a sorted set whose updates lock two nodes, and whose lookup takes no lock.
import { Store } from "relyloop/testing";

interface Node {
  readonly key: number;
  readonly next: number;
  readonly removed?: boolean;
}

const [HEAD, TAIL] = [-1, 0];

export class LazyList {
  private readonly locks = new Store<true>();
  private readonly nodes = new Store<Node>({
    initial: { [HEAD]: { key: -Infinity, next: TAIL }, [TAIL]: { key: Infinity, next: TAIL } },
  });

  add(key: number): Promise<boolean> {
    return this.locked(key, async (id, before, node) => {
      if (node.key === key) return false;
      await this.nodes.set(id, { ...before, next: await this.nodes.add({ key, next: before.next }) });
      return true;
    });
  }

  remove(key: number): Promise<boolean> {
    return this.locked(key, async (id, before, node) => {
      if (node.key !== key) return false;
      await this.nodes.set(before.next, { ...node, removed: true });
      await this.nodes.set(id, { ...before, next: node.next });
      return true;
    });
  }

  async has(key: number): Promise<boolean> {
    const { node } = await this.find(key);
    return node.key === key && node.removed !== true;
  }

  /** The first node whose key is not below `key`, with its id and the id before it. */
  private async find(key: number): Promise<{ left: number; right: number; node: Node }> {
    let [left, right, node] = [HEAD, HEAD, (await this.nodes.get(HEAD))!];
    while (node.key < key) [left, right, node] = [right, node.next, (await this.nodes.get(node.next))!];
    return { left, right, node };
  }

  private async locked<T>(key: number, update: (id: number, before: Node, node: Node) => Promise<T>): Promise<T> {
    for (;;) {
      const { left, right } = await this.find(key);
      for (const id of [left, right]) while (!(await this.locks.compareAndSet(id, undefined, true)));
      try {
        const [before, node] = [(await this.nodes.get(left))!, (await this.nodes.get(right))!];
        if (this.stillLinked(before, right)) return await update(left, before, node);
      } finally {
        for (const id of [right, left]) await this.locks.delete(id);
      }
    }
  }

  protected stillLinked(before: Node, id: number): boolean {
    return before.removed !== true && before.next === id;
  }
}

/** It doesn't check that the node before is still in the list, and so can link a new key to a removed one. */
export class TrustingList extends LazyList {
  protected override stillLinked(before: Node, id: number): boolean {
    return before.next === id;
  }
}
