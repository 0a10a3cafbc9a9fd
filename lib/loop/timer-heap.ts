import type { Task } from "./task.js";

/** The time-out of a task. */
export class Timer {
  declare readonly task: Task;
  declare delay: number;
  declare deadline: number;
  /** Its place in the heap, or -1 when it is not armed. */
  declare index: number;
  /** When it was armed, as a count, and when it was last sorted. Of equal deadlines the first armed fires first. */
  declare armedAs: number;
  declare sortedAs: number;

  constructor(task: Task, delay: number, deadline: number) {
    this.task = task;
    this.delay = delay;
    this.deadline = deadline;
    this.index = -1;
    this.armedAs = this.sortedAs = 0;
  }
}

const CHILDREN = 4;
const MIN_CAPACITY = 8;
const NO_KEYS = new Float64Array(0);

/**
 * A heap of timers, the earliest first. Its keys lie side by side, so sorting reads no timer. A timer that is put off,
 * as idle time-outs are all the time, keeps its place and its old key until it comes to the top.
 */
export class TimerHeap {
  private timers: Timer[] = [];
  private keys = NO_KEYS;
  private armed = 0;

  get size(): number {
    return this.timers.length;
  }

  earliest(): Timer | undefined {
    for (;;) {
      if (this.timers.length === 0) return undefined;
      const timer = this.timers[0]!;
      if (timer.sortedAs === timer.armedAs) return timer;
      timer.sortedAs = timer.armedAs;
      this.place(timer, timer.deadline, 0);
    }
  }

  /** Adds a timer, or moves it to a new deadline. */
  arm(timer: Timer, deadline: number): void {
    timer.deadline = deadline;
    timer.armedAs = this.armed += 1;
    if (timer.index < 0) {
      timer.index = this.timers.push(timer) - 1;
      if (timer.index === this.keys.length) this.resize(Math.max(MIN_CAPACITY, 2 * timer.index));
    } else if (deadline >= this.keys[timer.index]!) {
      return;
    }
    timer.sortedAs = timer.armedAs;
    this.place(timer, deadline, timer.index);
  }

  disarm(timer: Timer): void {
    const { index } = timer;
    if (index < 0) return;
    timer.index = -1;
    const last = this.timers.pop()!;
    const size = this.timers.length;
    if (last !== timer) this.place(last, this.keys[size]!, index);
    if (this.keys.length > 1024 && size < this.keys.length / 8) this.resize(this.keys.length / 4);
  }

  private resize(capacity: number): void {
    const keys = new Float64Array(capacity);
    keys.set(this.keys.subarray(0, Math.min(capacity, this.keys.length)));
    // `pop` doesn't always give an array's memory back.
    if (capacity < this.keys.length) this.timers = this.timers.slice();
    this.keys = keys;
  }

  /** Moves `timer` up or down from the hole at `index` to where `key` belongs. */
  private place(timer: Timer, key: number, index: number): void {
    const { timers, keys } = this;
    const start = index;
    while (index > 0) {
      const parent = ((index - 1) / CHILDREN) | 0;
      if (this.precedes(parent, key, timer)) break;
      index = this.move(parent, index);
    }
    const sinks = index === start;
    for (let first = CHILDREN * index + 1; sinks && first < timers.length; first = CHILDREN * index + 1) {
      let least = first;
      const end = Math.min(first + CHILDREN, timers.length);
      for (let child = first + 1; child < end; child += 1) {
        if (this.precedes(child, keys[least]!, timers[least]!)) least = child;
      }
      if (!this.precedes(least, key, timer)) break;
      index = this.move(least, index);
    }
    keys[index] = key;
    timers[(timer.index = index)] = timer;
  }

  private precedes(index: number, key: number, timer: Timer): boolean {
    const own = this.keys[index]!;
    return own < key || (own === key && this.timers[index]!.sortedAs < timer.sortedAs);
  }

  /** Fills the hole at `to`, and returns the new hole. */
  private move(from: number, to: number): number {
    const timer = this.timers[from]!;
    this.keys[to] = this.keys[from]!;
    this.timers[(timer.index = to)] = timer;
    return from;
  }
}
