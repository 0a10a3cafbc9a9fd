import type { Task } from "./task.js";

/** A queue linked through its tasks, so that adding and removing allocate nothing and take constant time. */
export class TaskList {
  first: Task | undefined = undefined;
  private last: Task | undefined = undefined;
  size = 0;
  /** For a bucket of `WaitingTasks`, as is `opensAt`. One class for all lists keeps a task's operations on them quick. */
  heapIndex = -1;

  constructor(readonly opensAt = -Infinity) {}

  push(task: Task): void {
    const last = this.last;
    task.list = this;
    task.previous = last;
    if (last === undefined) this.first = task;
    else last.next = task;
    this.last = task;
    this.size += 1;
  }

  /** As `remove`, for the first task. */
  shift(first: Task): void {
    const { next } = first;
    this.first = next;
    if (next === undefined) this.last = undefined;
    else next.previous = undefined;
    first.list = first.next = undefined;
    this.size -= 1;
  }

  remove(task: Task): void {
    const { previous, next } = task;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    task.list = task.previous = task.next = undefined;
    this.size -= 1;
  }

  appendTo(tasks: Task[]): void {
    for (let task = this.first; task !== undefined; task = task.next) tasks.push(task);
  }
}
