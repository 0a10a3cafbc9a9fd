import { TaskList } from "./task-list.js";
import { DEFAULT_PRIORITY, PRIORITIES, type Task } from "./task.js";

/** The runnable tasks: the lowest priority number first, and in order of arrival within a priority. */
export class ReadyQueue {
  /** The tasks of the default priority. */
  readonly usual = new TaskList();
  /** One list for each priority. Most programs use none, and never pay for the search. */
  private lists: TaskList[] | undefined = undefined;

  get size(): number {
    return this.lists?.reduce((sum, list) => sum + list.size, 0) ?? this.usual.size;
  }

  push(task: Task): void {
    if (task.priority === DEFAULT_PRIORITY) return this.usual.push(task);
    this.lists ??= Array.from({ length: PRIORITIES }, (_, i) => (i === DEFAULT_PRIORITY ? this.usual : new TaskList()));
    this.lists[task.priority]!.push(task);
  }

  first(): Task | undefined {
    return this.lists === undefined ? this.usual.first : mostUrgent(this.lists);
  }

  toArray(): Task[] {
    const tasks: Task[] = [];
    for (const list of this.lists ?? [this.usual]) list.appendTo(tasks);
    return tasks;
  }
}

function mostUrgent(lists: readonly TaskList[]): Task | undefined {
  for (const list of lists) if (list.first !== undefined) return list.first;
  return undefined;
}
