import { throwUncaught } from "./host.js";
import { NodeLoop } from "./node-loop.js";
import type { Task } from "./task.js";

/** The loop outside `run`. It lasts as long as the thread. */
export class DefaultLoop extends NodeLoop {
  readonly failsOnCaughtViolations = false;
  private warnsOfPosts = false;

  protected crash(error: unknown): void {
    throwUncaught(error);
  }

  protected rested(): void {
    if (!this.stopped) return;
    this.warnsOfPosts = true;
    // The tasks stay pending, but a signal that nobody will handle must get its usual effect back.
    for (const task of this.tasks()) task.trigger?.unwatch(task);
  }

  protected override notePost(task: Task): void {
    super.notePost(task);
    if (!this.warnsOfPosts) return;
    this.warnsOfPosts = false;
    process.emitWarning(`${task.binding.label} was posted after stop() and will never run. Use run() for a new loop.`);
  }
}
