import type { Binding, Method } from "./binding.js";
import { TaskSet } from "./task-set.js";
import { NO_ARGUMENTS, type Cause, type Task } from "./task.js";

/** Takes an error that left a task. `task` is the handler's name, such as `Server.read`, if there is one. */
export type ErrorHook = (error: unknown, task: string | undefined) => void;

/** Runs the tasks of its set. A subclass decides which runs when. */
export abstract class Loop extends TaskSet {
  /** Whether an explorer drives this loop, in which case nothing may touch real sockets, signals or time. */
  abstract readonly simulated: boolean;
  /** Whether a violation that is thrown at a caller, who might catch it, also fails the loop. */
  abstract readonly failsOnCaughtViolations: boolean;
  /** Why the running task runs. */
  firedBy: Cause | undefined = undefined;
  errorHook: ErrorHook | undefined = undefined;
  /** No task runs once this is set. */
  stopped = false;
  dispatched = 0;
  /** How late the latest turn began, in milliseconds. */
  lag = 0;
  /** How many dispatched async handlers have not finished. */
  suspended = 0;
  /** After `stopAfterRunnable`, the tasks that may still run. */
  protected lastTasks: Set<Task> | undefined = undefined;

  /** Set by a failure, so that an uncaught exception ends the process before another task runs. */
  protected interrupted = false;
  /** A violation that was both reported and thrown must not be reported again when it leaves its task. */
  private reported: WeakSet<object> | undefined = undefined;

  /** Whether another loop is current in this one's place, so that the program's tasks are not here. */
  get isEclipsed(): boolean {
    return false;
  }

  /** Takes an error that no hook took. */
  protected abstract crash(error: unknown): void;

  stop(): void {
    this.stopped = true;
    this.unobserved = false;
    this.changedFromOutside();
  }

  stopAfterRunnable(): void {
    this.unobserved = false;
    this.expireTimers(this.now());
    this.lastTasks ??= new Set(this.ready.toArray());
    this.changedFromOutside();
  }

  /** Reports an error that left a task. */
  fail(error: unknown, binding?: Binding): void {
    if (this.reported?.has(error as object) !== true) this.deliver(error, binding);
  }

  /** Reports what the monitor found. */
  violated(violation: Error): void {
    (this.reported ??= new WeakSet()).add(violation);
    this.deliverViolation(violation);
  }

  protected deliverViolation(violation: Error): void {
    this.deliver(violation, this.running?.binding);
  }

  private deliver(error: unknown, binding: Binding | undefined): void {
    this.interrupted = true;
    if (this.errorHook === undefined) return this.crash(error);
    try {
      this.errorHook(error, binding?.label);
    } catch (hookError) {
      this.crash(hookError);
    }
  }

  /** Drops every task, so that no trigger or object holds on to this loop. */
  close(): void {
    this.stopped = true;
    this.dropTasks();
    this.observer?.close();
    this.observer = undefined;
  }

  protected dropTasks(): void {
    for (const task of this.tasks()) {
      this.remove(task);
      task.table.forget(task);
    }
  }

  protected expireTimers(now: number): void {
    for (let task = this.waiting.firstDue(now); task !== undefined; task = this.waiting.firstDue(now)) {
      this.fire(task, "timeout");
    }
  }

  /** What is left to run after `stopAfterRunnable`. The loop stops when nothing is. */
  protected remainingTasks(lastTasks: Set<Task>): Iterable<Task> {
    for (const task of lastTasks) {
      if (task.list !== undefined && task.cause !== undefined) return lastTasks;
      lastTasks.delete(task);
    }
    this.stopped = true;
    return lastTasks;
  }

  protected override noteDelete(task: Task): void {
    this.lastTasks?.delete(task);
    super.noteDelete(task);
  }

  /** Runs a runnable task. Returns whether microtasks should drain before the next one. */
  protected dispatch(task: Task): boolean {
    const { observer } = this;
    const { binding } = task;
    const { context, persistent } = task.settings;
    this.step += 1;
    if (observer !== undefined) {
      observer.chosen(task);
      if (this.interrupted || this.stopped) return true;
    }
    this.lastTasks?.delete(task);
    this.running = task;
    this.firedBy = task.cause;
    this.dispatched += 1;
    if (persistent) this.renew(task);
    else this.remove(task);
    observer?.started(task);

    let pause = binding.isAsync;
    try {
      const method = observer === undefined ? binding.body : binding.method;
      const result =
        context === undefined
          ? invoke(method, binding.object, task)
          : context.runInAsyncScope(method, binding.object, ...task.args);
      if (result instanceof Promise) {
        this.follow(result, binding);
        pause = true;
      }
    } catch (error) {
      this.fail(error, binding);
      pause = true;
    }

    if (task.list === undefined) task.table.forget(task);
    else if (persistent) this.watchAgain(task);
    observer?.ended(task);
    this.running = this.firedBy = undefined;
    this.step += 1;
    return pause;
  }

  /**
   * What `dispatch` comes to for a run of plain tasks on a loop with no monitor, up to `dispatched === until`.
   * Returns whether microtasks should drain before the next task.
   */
  protected dispatchPlain(until: number): boolean {
    const { ready } = this;
    let pause = false;
    this.unobserved = true;
    this.firedBy = "post";
    for (
      let task = ready.first();
      task?.isPlain === true && this.unobserved && this.dispatched < until;
      task = ready.first()
    ) {
      const { binding } = task;
      ready.usual.shift(task);
      this.dispatched += 1;
      this.step += 1;
      this.running = task;
      try {
        const result = invoke(binding.body, binding.object, task);
        if (result !== undefined && result instanceof Promise) {
          this.follow(result, binding);
          pause = true;
        }
      } catch (error) {
        this.fail(error, binding);
        pause = true;
      }
      if (task.list === undefined) {
        task.table.forget(task);
        task.recycle();
      }
      if (pause) break;
    }
    this.unobserved = false;
    this.running = this.firedBy = undefined;
    this.step += 1;
    return pause;
  }

  private follow(call: Promise<unknown>, binding: Binding): void {
    const finish = (): void => {
      this.suspended -= 1;
      this.changedFromOutside();
    };
    this.suspended += 1;
    call.then(finish, (error: unknown) => {
      this.fail(error, binding);
      finish();
    });
  }
}

/** `apply` costs several times as much as `call`. */
function invoke(method: Method, object: object, { sole, several }: Task): unknown {
  if (sole !== undefined) return method.call(object, sole);
  if (several === NO_ARGUMENTS) return method.call(object);
  return several.length === 1 ? method.call(object, several[0]) : method.apply(object, several as unknown[]);
}
