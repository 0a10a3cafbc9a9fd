import { hasInvariants } from "../contracts/invariant.js";
import type { Task } from "../loop/task.js";
import { asTarget, BaseMonitor } from "./base-monitor.js";
import { lookSoon } from "./callbacks.js";
import { violationOf } from "./judge.js";

/**
 * Costs the same for each task however many are pending. It asserts a precondition when the posting task has ended and
 * again at dispatch, and an invariant when a task or a decorated method of its object has run. Those of
 * `always` belong to no object, and take turns.
 */
export class LightMonitor extends BaseMonitor {
  readonly looksBetweenTasks = false;
  readonly explains = false;
  private readonly posts: Task[] = [];
  private readonly objects = new Set<object>();
  /** The tasks and objects that were reported, and have not been seen mended. */
  private readonly broken = new WeakSet<object>();

  posted(task: Task): void {
    this.judge.noteChange();
    task.origin = this.loop.running?.binding;
    this.posts.push(task);
    this.expectLook();
  }

  deleted(task: Task): void {
    this.judge.noteChange();
    this.broken.delete(task);
    task.origin = undefined;
  }

  constructed(object: object): void {
    this.touched(object);
  }

  protected touched(object: object): void {
    if (hasInvariants(object)) this.objects.add(object);
    this.expectLook();
  }

  chosen(task: Task): void {
    this.look();
    const breach = this.breachOfPre(task);
    if (breach === undefined || this.broken.has(task)) return;
    this.broken.add(task);
    const headline = `The precondition of ${task.binding.label} was broken while it was pending`;
    this.report(violationOf(breach, headline, { rule: "sibling", ...asTarget(task) }));
  }

  override started(task: Task): void {
    super.started(task);
    this.broken.delete(task);
    if (task.persistent) this.posts.push(task);
    else task.origin = undefined;
  }

  protected check(): void {
    for (let task = this.posts.pop(); task !== undefined; task = this.posts.pop()) {
      const breach = task.list === undefined ? undefined : this.breachOfPre(task);
      if (breach === undefined || this.broken.has(task)) continue;
      this.broken.add(task);
      this.reportPre(task, breach, "parent");
    }
    if (this.objects.size > 0) this.checkObjects();
    if (!this.loop.isEclipsed) this.stated?.checkNext();
  }

  reset(): void {
    this.posts.length = 0;
    this.objects.clear();
    this.blame.clear();
    this.stated?.checkAll(false);
  }

  private checkObjects(): void {
    const objects = [...this.objects];
    this.objects.clear();
    for (const object of objects) {
      const breach = this.breachOfInvariant(object);
      if (breach === undefined) this.broken.delete(object);
      if (breach === undefined || this.broken.has(object)) continue;
      this.broken.add(object);
      this.reportInvariant(object, breach);
    }
  }

  /** After a task the loop looks by itself. */
  protected expectLook(): void {
    if (this.loop.running === undefined && !this.loop.simulated) lookSoon(this);
  }
}
