import type { Contract } from "../contracts/contract.js";
import { hasInvariants } from "../contracts/invariant.js";
import type { Loop } from "../loop/loop.js";
import { Place } from "../loop/place.js";
import type { Task } from "../loop/task.js";
import { asTarget, BaseMonitor, contractOf } from "./base-monitor.js";
import { Call } from "./call.js";
import { lookAfterCallbacks } from "./callbacks.js";
import { violationOf, type Breach } from "./judge.js";
import { Relies } from "./relies.js";
import { WatchedObjects } from "./watched-objects.js";

/** So that a long suite doesn't slow down, only so many objects stay watched from one test to the next. */
const OBJECTS_KEPT_BY_RESET = 1000;

/** How a pending task's precondition stands: not yet seen to hold since its post, seen to hold, or reported. */
type Standing = "posted" | "established" | "reported";

/** Asserts every pending precondition and every invariant at each look, and every rely over each step. */
export class FullMonitor extends BaseMonitor {
  readonly looksBetweenTasks = true;
  private readonly standings = new Map<Task, Standing>();
  /** The tasks with a precondition that this step has posted. */
  private readonly posts: Task[] = [];
  private readonly relies: Relies<Task | Call>;
  private objects: WatchedObjects | undefined = undefined;
  private brokenObjects: WeakSet<object> | undefined = undefined;

  constructor(
    loop: Loop,
    readonly explains: boolean,
  ) {
    super(loop);
    this.relies = new Relies(this.judge, loop, (holder, breach) => this.reportRely(holder, breach));
  }

  protected override follows(contract: Contract): boolean {
    return this.explains || contract.rely.length > 0 || super.follows(contract);
  }

  posted(task: Task): void {
    this.judge.noteChange();
    if (this.explains) task.origin = new Place();
    const contract = contractOf(task);
    if (contract === undefined) return;
    const { object } = task.binding;
    this.touched(object);
    if (contract.all("pre").length > 0) this.expectPre(task);
    const rely = contract.all("rely");
    if (rely.length === 0) return;
    this.relies.add(task, rely, object, task.args);
    this.awaits.listen();
  }

  deleted(task: Task): void {
    this.judge.noteChange();
    this.forget(task);
  }

  constructed(object: object): void {
    if (this.judge.busy) return;
    (this.objects ??= new WatchedObjects(!this.loop.simulated)).add(object);
    this.expectLook();
  }

  /** An object that was made before this loop is watched from its first use here. */
  protected touched(object: object): void {
    if (this.objects?.has(object) !== true && hasInvariants(object)) this.constructed(object);
    else this.expectLook();
  }

  chosen(): void {
    this.endStep(true);
  }

  override started(task: Task): void {
    super.started(task);
    if (!task.persistent) this.forget(task);
    else if (this.standings.has(task)) this.expectPre(task);
    this.relies.beginTask();
    this.relies.excuse(task);
  }

  override ended(task: Task): void {
    super.ended(task);
    this.endStep(contractOf(task) === undefined);
  }

  override betweenReactions(): void {
    super.betweenReactions();
    this.endStep(true);
  }

  override resuming(call: Call): void {
    super.resuming(call);
    this.relies.excuse(call);
  }

  override suspended(call: Call): void {
    const { rely } = call.contract;
    if (rely.length > 0) this.relies.add(call, rely, call.object, call.args);
  }

  override exited(call: Call): void {
    this.relies.delete(call);
  }

  protected check(): void {
    this.posts.length = 0;
    this.relies.endStep(true);
    if (!this.loop.isEclipsed) {
      if (this.standings.size > 0) this.checkPreconditions();
      this.objects?.forEach((object) => this.checkInvariants(object, true));
      this.stated?.checkAll();
    }
  }

  reset(): void {
    this.standings.clear();
    this.posts.length = 0;
    this.relies.clear();
    this.blame.clear();
    this.objects?.keepNewest(OBJECTS_KEPT_BY_RESET);
    // An invariant that needed one of the dropped tasks is not the program's fault.
    this.objects?.forEach((object) => this.checkInvariants(object, false));
    this.stated?.checkAll(false);
  }

  private expectPre(task: Task): void {
    if (this.standings.get(task) === "reported") return;
    this.standings.set(task, "posted");
    this.posts.push(task);
  }

  protected expectLook(): void {
    if (!this.loop.simulated) lookAfterCallbacks(this);
  }

  private forget(task: Task): void {
    this.standings.delete(task);
    this.relies.delete(task);
    task.origin = undefined;
  }

  /** A precondition is reported only at a look, but this is when the blame passes from its parent to its siblings. */
  private endStep(mayBeEmpty: boolean): void {
    for (let task = this.posts.pop(); task !== undefined; task = this.posts.pop()) {
      if (this.standings.get(task) === "posted" && !this.breachOfPre(task)) this.standings.set(task, "established");
    }
    this.relies.endStep(mayBeEmpty);
  }

  private checkPreconditions(): void {
    const bySiblings: [Task, Breach][] = [];
    for (const [task, standing] of this.standings) {
      const breach = this.breachOfPre(task);
      if (breach === undefined) {
        if (standing !== "established") this.standings.set(task, "established");
        continue;
      }
      this.standings.set(task, "reported");
      if (standing === "posted") this.reportPre(task, breach, "parent");
      else if (standing === "established") bySiblings.push([task, breach]);
    }
    for (const [task, breach] of bySiblings)
      this.reportPre(task, breach, this.relies.has(task) ? "stability" : "sibling");
  }

  /** Reports an object once, until it is mended. */
  private checkInvariants(object: object, reports: boolean): void {
    const breach = this.breachOfInvariant(object);
    if (breach === undefined) return void this.brokenObjects?.delete(object);
    if (this.brokenObjects?.has(object) === true) return;
    (this.brokenObjects ??= new WeakSet()).add(object);
    if (reports) this.reportInvariant(object, breach);
  }

  private reportRely(holder: Task | Call, breach: Breach): void {
    const isCall = holder instanceof Call;
    // The precondition that the rely stood for needs no report of its own.
    if (!isCall && this.standings.has(holder)) this.standings.set(holder, "reported");
    const victim = isCall ? `suspended ${holder.label}` : `pending ${holder.binding.label}`;
    const headline = `${this.blame.label ?? "Code outside any task"} broke the rely of a ${victim}`;
    const target = isCall ? { target: String(holder) } : asTarget(holder);
    this.report(violationOf(breach, headline, { rule: "sibling", task: this.blame.text, ...target }));
  }
}
