import type { Binding } from "./binding.js";
import { isOneInteger, NumberedTasks } from "./numbered-tasks.js";
import { PinnedTasks } from "./pinned-tasks.js";
import { NO_ARGUMENTS, Task } from "./task.js";

/** The loop, as its tables and tasks see it. */
export interface TaskOwner {
  wake(task: Task): void;
}

/** A trie on the arguments. A task sits at the first level at which no other shares its prefix. */
type Level = Map<unknown, Task | Level>;

/** A trailing `undefined` is no argument. */
export function trimArguments(args: unknown[]): unknown[] {
  while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
  return args;
}

/** Compares as the keys of a `Map` do. */
export function sameArguments(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((value, i) => value === b[i] || Object.is(value, b[i]));
}

/** Finds the tasks of one binding on one loop by their arguments. It holds the pending ones and the running one. */
export class TaskTable extends PinnedTasks {
  next: TaskTable | undefined = undefined;
  /** The task with no arguments is kept for reuse, since it retains nothing. */
  private bare: Task | undefined = undefined;
  private numbered: NumberedTasks | undefined = undefined;
  /** For all other tasks, one trie for each number of arguments. */
  private tries: (Level | undefined)[] | undefined = undefined;

  private constructor(
    readonly binding: Binding,
    public owner: TaskOwner,
  ) {
    super();
  }

  static of(binding: Binding, owner: TaskOwner): TaskTable {
    const first = binding.tables;
    return first !== undefined && first.owner === owner ? first : TaskTable.search(binding, owner);
  }

  private static search(binding: Binding, owner: TaskOwner): TaskTable {
    let unused: TaskTable | undefined;
    for (let table = binding.tables; table !== undefined; table = table.next) {
      if (table.owner === owner) return table;
      if (table.isUnused()) unused ??= table;
    }
    if (unused === undefined) {
      unused = new TaskTable(binding, owner);
      unused.next = binding.tables;
      binding.tables = unused;
    }
    unused.owner = owner;
    unused.bare = undefined;
    return unused;
  }

  private isUnused(): boolean {
    if (this.bare?.list !== undefined || this.newestPinned !== undefined || this.numbered?.isEmpty === false)
      return false;
    return (this.tries ?? []).every((trie) => trie === undefined || trie.size === 0);
  }

  find(args: readonly unknown[]): Task | undefined {
    if (args.length === 0) return this.bare;
    return isOneObject(args) ? this.findOn(args[0]) : this.findByValue(args);
  }

  /** The task with these arguments. If it is new, the caller must post it. */
  taskFor(args: readonly unknown[]): Task {
    if (args.length === 0) return this.bareTask();
    if (isOneObject(args)) return this.taskOn(args[0]);
    let task = this.findByValue(args);
    if (task === undefined) this.addByValue((task = new Task(this, undefined, args)), args);
    // Equal as keys is not identical: 0 and -0.
    else if (task.list === undefined) task.several = args;
    return task;
  }

  bareTask(): Task {
    return (this.bare ??= new Task(this, undefined, NO_ARGUMENTS));
  }

  taskOn(argument: object): Task {
    return this.findOn(argument) ?? this.createOn(argument);
  }

  private findOn(argument: object): Task | undefined {
    return this.findPinned(argument) ?? (this.tries?.[1]?.get(argument) as Task | undefined);
  }

  private createOn(argument: object): Task {
    const task = Task.on(this, argument);
    if (!this.pin(task, argument)) this.addByValue(task, [argument]);
    return task;
  }

  private findByValue(args: readonly unknown[]): Task | undefined {
    if (isOneInteger(args)) return this.numbered?.find(args[0]);
    let found = this.tries?.[args.length]?.get(args[0]);
    if (args.length === 1) return found as Task | undefined;
    for (let depth = 1; found instanceof Map; depth += 1) found = found.get(args[depth]);
    return found !== undefined && sameArguments(found.args, args) ? found : undefined;
  }

  private addByValue(task: Task, args: readonly unknown[]): void {
    if (isOneInteger(args)) return (this.numbered ??= new NumberedTasks()).add(args[0], task);
    let level = ((this.tries ??= [])[args.length] ??= new Map() as Level);
    let depth = 0;
    for (; depth < args.length - 1; depth += 1) {
      let below = level.get(args[depth]);
      if (below === undefined) break;
      if (below instanceof Task) level.set(args[depth], (below = new Map([[below.args[depth + 1], below]]) as Level));
      level = below;
    }
    level.set(args[depth], task);
  }

  forget(task: Task): void {
    if (task === this.bare || this.unpin(task)) return;
    const { args } = task;
    if (isOneInteger(args)) return this.numbered?.delete(args[0]);
    const trie = this.tries?.[args.length];
    if (trie !== undefined) prune(trie, args, 0);
  }

  pending(): Task[] {
    const tasks = this.allPinned();
    if (this.bare !== undefined) tasks.push(this.bare);
    this.numbered?.appendTo(tasks);
    for (const trie of this.tries ?? []) if (trie !== undefined) collect(trie, tasks);
    return tasks.filter((task) => task.list !== undefined);
  }
}

export function isOneObject(args: readonly unknown[]): args is readonly [object] {
  return args.length === 1 && typeof args[0] === "object" && args[0] !== null;
}

function prune(level: Level, args: readonly unknown[], depth: number): void {
  const below = depth === args.length - 1 ? undefined : level.get(args[depth]);
  if (below instanceof Map) {
    prune(below, args, depth + 1);
    if (below.size > 0) return;
  }
  level.delete(args[depth]);
}

function collect(level: Level, tasks: Task[]): void {
  for (const entry of level.values()) {
    if (entry instanceof Task) tasks.push(entry);
    else collect(entry, tasks);
  }
}
