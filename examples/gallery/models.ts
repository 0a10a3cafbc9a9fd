// What the gallery's objects should do, one call at a time. The others are their own models.
import { BLOCKED } from "relyloop/testing";

export class PlainStack {
  private readonly items: number[] = [];

  push(value: number): void {
    this.items.push(value);
  }

  pop(): number | undefined {
    return this.items.pop();
  }
}

export class PlainQueue {
  private readonly items: number[] = [];

  enqueue(value: number): void {
    this.items.push(value);
  }

  dequeue(): number | undefined {
    return this.items.shift();
  }
}

export class PlainSet {
  private readonly keys = new Set<number>();

  add(key: number): boolean {
    return this.keys.size < this.keys.add(key).size;
  }

  remove(key: number): boolean {
    return this.keys.delete(key);
  }

  has(key: number): boolean {
    return this.keys.has(key);
  }
}

export class PlainPair {
  private readonly cells = { x: 0, y: 0 };

  write(cell: "x" | "y", value: number): void {
    this.cells[cell] = value;
  }

  readPair(): [number, number] {
    return [this.cells.x, this.cells.y];
  }
}

export class PlainLock {
  private held = false;

  acquire(): typeof BLOCKED | undefined {
    if (this.held) return BLOCKED;
    this.held = true;
    return undefined;
  }

  release(): void {
    this.held = false;
  }
}
