import { AsyncResource } from "node:async_hooks";
import type { Binding } from "./binding.js";
import type { Observer } from "./observer.js";
import type { PostOptions } from "./post-options.js";
import { ReadyQueue } from "./ready-queue.js";
import { TaskTable, type TaskOwner } from "./task-table.js";
import { USUAL_SETTINGS, type Cause, type Task } from "./task.js";
import type { Trigger } from "./trigger.js";
import { WaitingTasks } from "./waiting-tasks.js";

/** The pending tasks of a loop. Each is either runnable, or waits for a trigger, a deadline or both. */
export abstract class TaskSet implements TaskOwner {
  observer: Observer | undefined = undefined;
  /** The task whose method is on the stack. */
  running: Task | undefined = undefined;
  /** Changes at every schedule point that the loop knows of: `posted` means "posted in this step". */
  step = 0;
  readonly ready = new ReadyQueue();
  readonly waiting = new WaitingTasks();
  /** True while tasks run and nothing needs to hear of their posts. */
  protected unobserved = false;
  /** How many pending tasks have `keepAlive: false`. */
  private background = 0;

  /** The loop's clock, in milliseconds. */
  abstract now(): number;
  /** The set has changed while no task was running. */
  protected abstract changedFromOutside(): void;

  get size(): number {
    return this.ready.size + this.waiting.size;
  }

  /** Whether some pending task keeps the loop from ending. */
  get keptAlive(): boolean {
    return this.size > this.background;
  }

  /** The runnable tasks in the order in which they would run, then the waiting ones. */
  tasks(): Task[] {
    const tasks = this.ready.toArray();
    this.waiting.appendTo(tasks);
    return tasks;
  }

  find(binding: Binding, args: readonly unknown[]): Task | undefined {
    const task = TaskTable.of(binding, this).find(args);
    return task?.list === undefined ? undefined : task;
  }

  tasksOf(binding: Binding): Task[] {
    return TaskTable.of(binding, this).pending();
  }

  /** Posts a task of one of this loop's tables. */
  post(task: Task): void {
    if (task.list === undefined) {
      if (!task.isPlain) task.cause = "post";
      task.isPlain = true;
      this.ready.usual.push(task);
    }
    if (this.unobserved) task.postedIn = this.step;
    else this.notePost(task);
  }

  /** Posts a task that waits for `trigger`, for `delay`, or for the first of both. */
  postWaiting(binding: Binding, args: readonly unknown[], trigger?: Trigger, delay?: number): void {
    this.schedule(TaskTable.of(binding, this).taskFor(args), trigger, delay);
  }

  postWith(binding: Binding, args: readonly unknown[], options: PostOptions): void {
    const task = TaskTable.of(binding, this).taskFor(args);
    const old = task.settings;
    const { priority = old.priority, keepAlive = old.keepAlive, persistent = old.persistent, keepContext } = options;
    let { context } = old;
    if (keepContext !== undefined) context = keepContext ? new AsyncResource("relyloop.task") : undefined;
    task.settings = { priority, keepAlive, persistent, context };
    this.background += Number(old.keepAlive) - Number(keepAlive);
    if (priority !== old.priority && task.list !== undefined && task.cause !== undefined)
      this.enqueue(task, task.cause);
    this.schedule(task, options.when, options.after);
  }

  delete(binding: Binding, args: readonly unknown[]): boolean {
    const task = this.find(binding, args);
    if (task === undefined) return false;
    this.remove(task);
    if (task !== this.running) task.table.forget(task);
    this.noteDelete(task);
    return true;
  }

  activate(binding: Binding, args: readonly unknown[]): boolean {
    const task = this.find(binding, args);
    if (task === undefined) return false;
    if (task.cause === undefined) this.fire(task, "activate");
    return true;
  }

  wake(task: Task): void {
    if (isWaiting(task)) this.fire(task, "trigger");
  }

  /** Makes a waiting task runnable. */
  protected fire(task: Task, cause: Cause): void {
    if (cause !== "trigger") task.trigger?.unwatch(task);
    this.enqueue(task, cause);
    if (this.running === undefined) this.changedFromOutside();
  }

  /** Takes a task out of the set, and leaves it as good as new. */
  protected remove(task: Task): void {
    this.unlist(task);
    this.dropTrigger(task);
    task.delay = task.deadline = undefined;
    if (task.settings !== USUAL_SETTINGS) {
      if (!task.keepAlive) this.background -= 1;
      task.settings = USUAL_SETTINGS;
    }
  }

  protected dropTrigger(task: Task): void {
    const { trigger } = task;
    if (trigger === undefined) return;
    task.trigger = undefined;
    trigger.release?.(task);
    if (task.cause === undefined) trigger.unwatch(task);
  }

  /** Sends a persistent task that is about to run back to waiting. `watchAgain` completes this after the run. */
  protected renew(task: Task): void {
    const { timer, trigger, cause } = task;
    if (timer === undefined && trigger === undefined) return this.enqueue(task, "post");
    if (timer !== undefined) {
      const now = this.now();
      // A period counts from the last deadline, so lateness doesn't add up. Periods that were missed are skipped.
      const late = cause === "timeout" && timer.delay > 0 ? Math.max(0, now - timer.deadline) % timer.delay : 0;
      task.deadline = now - late + timer.delay;
    }
    this.park(task);
  }

  /** Only after the run: until the task has consumed what woke it, its trigger still holds. */
  protected watchAgain(task: Task): void {
    if (!isWaiting(task) || task.trigger === undefined) return;
    task.trigger.unwatch(task);
    task.trigger.watch(task);
  }

  protected notePost(task: Task): void {
    task.postedIn = this.step;
    this.observer?.posted(task);
    if (this.running === undefined) this.changedFromOutside();
  }

  protected noteDelete(task: Task): void {
    this.observer?.deleted(task);
    if (this.running === undefined) this.changedFromOutside();
  }

  private schedule(task: Task, trigger: Trigger | undefined, delay: number | undefined): void {
    task.isPlain = false;
    if (delay !== undefined) this.setDelay(task, delay);
    if (task.list === undefined) {
      if (trigger === undefined) this.enqueue(task, "post");
      else this.park(task);
    }
    if (trigger !== undefined && trigger !== task.trigger) this.setTrigger(task, trigger);
    this.notePost(task);
  }

  private setDelay(task: Task, delay: number): void {
    const deadline = this.now() + delay;
    task.delay = delay;
    if (isWaiting(task)) return this.waiting.setDeadline(task, deadline);
    task.deadline = deadline;
    // The new deadline replaces one that has passed. A task that is runnable for another reason stays so.
    if (task.list !== undefined && task.cause !== "timeout") return;
    this.park(task);
    task.trigger?.watch(task);
  }

  private setTrigger(task: Task, trigger: Trigger): void {
    this.dropTrigger(task);
    task.trigger = trigger;
    if (task.cause === "trigger") this.park(task);
    if (task.cause === undefined) trigger.watch(task);
  }

  private enqueue(task: Task, cause: Cause): void {
    this.unlist(task);
    task.cause = cause;
    this.ready.push(task);
  }

  private park(task: Task): void {
    this.unlist(task);
    task.cause = undefined;
    this.waiting.add(task);
  }

  private unlist(task: Task): void {
    if (isWaiting(task)) this.waiting.remove(task);
    else task.list?.remove(task);
  }
}

function isWaiting(task: Task): boolean {
  return task.list !== undefined && task.cause === undefined;
}
