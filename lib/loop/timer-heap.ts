import type { Timer } from "./task.js";

const firesBefore = (a: Timer, b: Timer): boolean =>
  a.deadline < b.deadline || (a.deadline === b.deadline && a.order < b.order);

/** A binary heap of timers, the earliest first. */
export class TimerHeap {
  private readonly timers: Timer[] = [];
  private armed = 0;

  get size(): number {
    return this.timers.length;
  }

  earliest(): Timer | undefined {
    return this.timers[0];
  }

  /** Adds a timer, or moves it to a new deadline. */
  arm(timer: Timer, deadline: number): void {
    timer.deadline = deadline;
    timer.order = this.armed += 1;
    this.place(timer, timer.index < 0 ? this.timers.length : timer.index);
  }

  disarm(timer: Timer): void {
    const index = timer.index;
    if (index < 0) return;
    timer.index = -1;
    const last = this.timers.pop()!;
    if (last !== timer) this.place(last, index);
  }

  private place(timer: Timer, index: number): void {
    const timers = this.timers;
    while (index > 0) {
      const parent = timers[(index - 1) >> 1]!;
      if (!firesBefore(timer, parent)) break;
      [index, parent.index] = [parent.index, index];
      timers[parent.index] = parent;
    }
    for (let left = 2 * index + 1; left < timers.length; left = 2 * index + 1) {
      const child =
        timers[left + 1 < timers.length && firesBefore(timers[left + 1]!, timers[left]!) ? left + 1 : left]!;
      if (!firesBefore(child, timer)) break;
      [index, child.index] = [child.index, index];
      timers[child.index] = child;
    }
    timers[(timer.index = index)] = timer;
  }
}
