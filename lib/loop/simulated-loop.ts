import { activateLoop, setAmbientLoop } from "./current.js";
import { Loop } from "./loop.js";
import type { Task } from "./task.js";

/** Hears of each change that the program makes to the set, during the call: `new Place()` finds the caller. */
export interface SetListener {
  /** `added` is false if the task was pending already. */
  posted?(task: Task, added: boolean): void;
  deleted?(task: Task): void;
}

/** A loop that runs nothing by itself: an explorer picks each task, and time is a number. */
export class SimulatedLoop extends Loop {
  readonly simulated = true;
  readonly failsOnCaughtViolations = true;
  /** The virtual clock. Running a task by its time-out moves it up to the deadline. */
  time = 0;
  /** The first violation, or the first error that left a task and that no hook took. */
  failure: { error: unknown } | undefined = undefined;
  listener: SetListener | undefined = undefined;
  /** In order of posting, which unlike the queues doesn't depend on the clock. */
  private readonly posts = new Set<Task>();
  private runs: { mainFinished: boolean; resolve: () => void }[] = [];
  private outer: Loop | undefined = undefined;

  now(): number {
    return this.time;
  }

  /** Makes this the current loop, until `close`. */
  open(): void {
    this.outer = setAmbientLoop(this);
  }

  override close(): void {
    super.close();
    if (this.outer !== undefined) setAmbientLoop(this.outer);
    this.outer = undefined;
  }

  /** The tasks that may run next, oldest first: the runnable ones, and all that have a deadline. */
  candidates(): Task[] {
    const allowed = this.lastTasks === undefined ? this.posts : this.remainingTasks(this.lastTasks);
    const tasks: Task[] = [];
    if (this.stopped) return tasks;
    for (const task of allowed) {
      if (task.list !== undefined && (task.cause !== undefined || task.timer !== undefined)) tasks.push(task);
    }
    return tasks;
  }

  /** Runs one of the `candidates` up to its end or its first `await`. It never throws: see `failure`. */
  runTask(task: Task): void {
    if (task.cause === undefined) {
      this.time = Math.max(this.time, task.timer!.deadline);
      this.fire(task, "timeout");
    }
    this.posts.delete(task);
    if (task.persistent) this.posts.add(task);
    const outer = activateLoop(this);
    this.interrupted = false;
    this.dispatch(task);
    activateLoop(outer);
  }

  /** Runs a callback that is no task, such as a faked timer's, as a step of its own. It never throws. */
  runCallback(label: string, callback: () => unknown): void {
    const outer = activateLoop(this);
    this.step += 1;
    this.observer?.entered(label);
    try {
      callback();
    } catch (error) {
      this.crash(error);
    }
    activateLoop(outer);
  }

  /** Has the monitor look. Call it when microtasks have drained. `after` names what ran, if that was no task. */
  look(after?: string): void {
    this.step += 1;
    this.observer?.look(after);
  }

  /** What `run` does on this loop. It settles only through `finishRuns`. */
  run(main: () => unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      const run = { mainFinished: false, resolve };
      const result = main();
      this.runs.push(run);
      Promise.resolve(result).then(() => (run.mainFinished = true), reject);
    });
  }

  /**
   * Lets each `run` whose work is done resolve, and returns whether there was one: then microtasks must drain again.
   * `stuck` says that nothing is left that could resume a suspended handler, so `run` should not wait for it.
   */
  finishRuns(stuck = false): boolean {
    if (this.lastTasks !== undefined) this.remainingTasks(this.lastTasks);
    if (!this.stopped && (this.keptAlive || (this.suspended > 0 && !stuck))) return false;
    const done = this.runs.filter((run) => run.mainFinished || this.stopped);
    if (done.length === 0) return false;
    this.runs = this.runs.filter((run) => !done.includes(run));
    if (this.failure === undefined && this.runs.length === 0) this.startAfresh();
    for (const run of done) run.resolve();
    return true;
  }

  /** The next `run` of the test starts with nothing pending, as it would on a loop of its own. */
  private startAfresh(): void {
    const dropped = this.size > 0;
    this.dropTasks();
    this.posts.clear();
    if (dropped) this.observer?.reset();
    this.stopped = false;
    this.lastTasks = this.errorHook = undefined;
  }

  protected override deliverViolation(violation: Error): void {
    this.crash(violation);
  }

  protected crash(error: unknown): void {
    this.failure ??= { error };
    this.stopped = true;
  }

  protected changedFromOutside(): void {}

  protected override notePost(task: Task): void {
    const added = !this.posts.has(task);
    this.posts.add(task);
    super.notePost(task);
    this.listener?.posted?.(task, added);
  }

  protected override noteDelete(task: Task): void {
    this.posts.delete(task);
    super.noteDelete(task);
    this.listener?.deleted?.(task);
  }
}
