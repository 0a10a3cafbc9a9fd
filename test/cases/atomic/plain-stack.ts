// The model keeps an array of its own, and the relation says that the two agree item by item.
import { linearizable, sleep } from "relyloop";

class PlainStack {
  readonly items: string[] = [];

  push(item: string): void {
    this.items.push(item);
  }

  pop(): string | undefined {
    return this.items.pop();
  }
}

@linearizable(PlainStack, (self, model) => model.items.length === self.items.length && model.items.every((item, index) => item === self.items[index]))
export class Stack {
  private readonly items: string[] = [];

  async push(item: string): Promise<void> {
    await sleep(1);
    this.items.push(item); // mutant pushes-twice atomic: this.items.push(item); await sleep(1); this.items.push(item);
  }

  async pop(): Promise<string | undefined> {
    if (this.items.length === 0) return undefined;
    await sleep(1); // mutant peeks-early atomic: const top = this.items.at(-1); await sleep(1); this.items.pop(); if (top !== undefined) return top;
    return this.items.pop(); // mutant wrong-end atomic: return this.items.shift();
  }

  // mutant weak-extra-method atomic: drop(): void { this.items.length = 0; }
}
// trial: { create: Stack, model: PlainStack, calls: [["push", "a"], ["push", "b"], ["pop"]] }
