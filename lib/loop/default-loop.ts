import { ambientLoop } from "./current.js";
import { throwUncaught } from "./host.js";
import { NodeLoop } from "./node-loop.js";
import type { Task } from "./task.js";

/** The loop outside `run`. It lasts as long as the thread. */
export class DefaultLoop extends NodeLoop {
  /** For a test runner: takes every violation, also one that the program catches, in place of an uncaught exception. */
  onViolation: ((violation: Error) => void) | undefined = undefined;
  private warnsOfPosts = false;

  get failsOnCaughtViolations(): boolean {
    return this.onViolation !== undefined;
  }

  override get isEclipsed(): boolean {
    return ambientLoop() !== this;
  }

  /** Has the monitor look now. No code of the program may be on the stack. */
  look(): void {
    this.observer?.look();
  }

  /** Between tests: drops every task and the error hook, and undoes `stop`. */
  reset(): void {
    this.dropTasks();
    this.observer?.reset();
    this.stopped = this.warnsOfPosts = false;
    this.lastTasks = this.errorHook = undefined;
    this.setAlarm(Infinity, false);
  }

  protected override deliverViolation(violation: Error): void {
    if (this.onViolation === undefined) super.deliverViolation(violation);
    else this.onViolation(violation);
  }

  protected crash(error: unknown): void {
    throwUncaught(error);
  }

  protected rested(): void {
    if (!this.stopped) return;
    this.warnsOfPosts = true;
    // The tasks stay pending, but a signal that nobody will handle must get its usual effect back.
    for (const task of this.tasks()) this.dropTrigger(task);
  }

  protected override notePost(task: Task): void {
    super.notePost(task);
    if (!this.warnsOfPosts) return;
    this.warnsOfPosts = false;
    process.emitWarning(`${task.binding.label} was posted after stop() and will never run. Use run() for a new loop.`);
  }
}
