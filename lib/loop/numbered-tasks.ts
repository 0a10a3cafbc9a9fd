import type { Task } from "./task.js";

const PAGE_BITS = 4;
const PAGE_SIZE = 1 << PAGE_BITS;

class Page {
  readonly slots: (Task | undefined)[] = new Array<Task | undefined>(PAGE_SIZE);
  used = 0;
}

export function isOneInteger(args: readonly unknown[]): args is readonly [number] {
  return args.length === 1 && typeof args[0] === "number" && (args[0] | 0) === args[0];
}

/**
 * The tasks of one table whose only argument is a 32-bit integer. Such ids mostly come in runs, so they are kept in
 * pages: a `Map` with an entry for each spends more on its cache misses than Node does on a whole timer.
 */
export class NumberedTasks {
  private readonly pages = new Map<number, Page>();

  get isEmpty(): boolean {
    return this.pages.size === 0;
  }

  find(id: number): Task | undefined {
    return this.pages.get(id >> PAGE_BITS)?.slots[id & (PAGE_SIZE - 1)];
  }

  /** No task may have this id yet. */
  add(id: number, task: Task): void {
    let page = this.pages.get(id >> PAGE_BITS);
    if (page === undefined) this.pages.set(id >> PAGE_BITS, (page = new Page()));
    page.slots[id & (PAGE_SIZE - 1)] = task;
    page.used += 1;
  }

  delete(id: number): void {
    const page = this.pages.get(id >> PAGE_BITS);
    if (page?.slots[id & (PAGE_SIZE - 1)] === undefined) return;
    page.slots[id & (PAGE_SIZE - 1)] = undefined;
    page.used -= 1;
    if (page.used === 0) this.pages.delete(id >> PAGE_BITS);
  }

  appendTo(tasks: Task[]): void {
    for (const { slots } of this.pages.values()) for (const task of slots) if (task !== undefined) tasks.push(task);
  }
}
