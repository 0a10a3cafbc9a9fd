import { contracts, type Contract, type Predicate } from "../contracts/contract.js";
import type { Enforcer, HintKind } from "../contracts/enforcer.js";
import { AsyncCall } from "../contracts/in-flight.js";
import { invariantsOf } from "../contracts/invariant.js";
import { moduleInvariants } from "../contracts/module-invariants.js";
import { className, type Binding } from "../loop/binding.js";
import { describeCall, describeValue } from "../loop/describe.js";
import type { Loop } from "../loop/loop.js";
import { Place, postedAt } from "../loop/place.js";
import type { Task } from "../loop/task.js";
import { Awaits, type AwaitListener } from "./awaits.js";
import { Blame } from "./blame.js";
import { Call } from "./call.js";
import { stopLooking } from "./callbacks.js";
import { Judge, violationOf, type Breach } from "./judge.js";
import { StatedInvariants } from "./stated-invariants.js";
import { Violation, type Rule } from "./violation.js";

const HINTS: Record<HintKind, readonly [Rule, string]> = {
  requires: ["call", "A function was called without its precondition"],
  loopInvariant: ["invariant", "A loop invariant does not hold"],
  assume: ["assert", "An assumption does not hold"],
  "trusted pre": ["call", "A trusted function was called without its precondition"],
  "trusted ensures": ["ensures", "A trusted function returned without its postcondition"],
};

/** Where each `always` stands. */
const places = new WeakMap<Predicate, Place>();

/** What both modes do: assert the contract of each call and each hint, and put breaches into words. */
export abstract class BaseMonitor implements Enforcer, AwaitListener {
  abstract readonly looksBetweenTasks: boolean;
  abstract readonly explains: boolean;
  protected readonly judge: Judge;
  protected readonly blame = new Blame();
  /** Undefined until there is one. */
  protected stated: StatedInvariants | undefined = undefined;
  private lazyAwaits: Awaits | undefined = undefined;
  /** Whether the next call is the loop's own, whose precondition was asserted while the task was pending. */
  private dispatching = false;
  /** Whether the code on the stack is already in `blame`. */
  private blamed = false;

  constructor(protected readonly loop: Loop) {
    this.judge = new Judge(loop);
  }

  abstract posted(task: Task): void;
  abstract deleted(task: Task): void;
  abstract chosen(task: Task): void;
  abstract reset(): void;
  abstract constructed(object: object): void;
  /** Asserts what must hold at a schedule point. */
  protected abstract check(): void;
  /** A decorated method of `object` runs. */
  protected abstract touched(object: object): void;
  /** Sees to it that a look follows the code on the stack. */
  protected abstract expectLook(): void;

  /** Whether calls of an async method must be followed across their awaits. */
  protected follows(contract: Contract): boolean {
    return hasExitClauses(contract);
  }

  protected get awaits(): Awaits {
    return (this.lazyAwaits ??= new Awaits(this));
  }

  private get statedInvariants(): StatedInvariants {
    return (this.stated ??= new StatedInvariants(this.judge, (breach) => this.reportStated(breach)));
  }

  always(holds: Predicate): void {
    if (this.judge.busy) return;
    if (this.explains) places.set(holds, new Place());
    this.statedInvariants.add(holds);
    this.expectLook();
  }

  /** Takes on what was stated before this monitor began: by modules, and to the monitor that was on then. */
  inherit(outer: BaseMonitor | undefined): void {
    const inherited = [...moduleInvariants, ...(outer?.stated?.newest() ?? [])];
    for (const holds of inherited) this.statedInvariants.inherit(holds);
    if (inherited.length > 0) this.expectLook();
  }

  entered(label: string): void {
    this.blame.add(label);
    this.blamed = true;
  }

  started(task: Task): void {
    this.blame.add(task);
    this.dispatching = contractOf(task) !== undefined;
    this.blamed = true;
  }

  ended(_task: Task): void {
    this.dispatching = this.blamed = false;
  }

  look(after?: string): void {
    if (after !== undefined) this.blame.add(after);
    this.check();
    this.blame.clear();
    this.blamed = false;
  }

  betweenReactions(): void {
    this.loop.step += 1;
    this.blamed = false;
  }

  resuming(call: Call): void {
    this.blame.add(call);
    this.blamed = true;
    if (isObject(call.object)) this.touched(call.object);
  }

  suspended(_call: Call): void {}

  exited(_call: Call): void {}

  close(): void {
    this.lazyAwaits?.close();
    stopLooking(this);
  }

  report(violation: Violation | undefined): void {
    if (violation !== undefined) this.loop.violated(violation);
  }

  call(contract: Contract, object: unknown, args: unknown[], counted: Binding | undefined): unknown {
    if (this.judge.busy) return contract.body.apply(object, args);
    const { dispatching, blamed } = this;
    this.dispatching = false;
    if (isObject(object)) this.touched(object);
    if (dispatching && !contract.isAsync && !hasExitClauses(contract)) return contract.body.apply(object, args);
    const call = new Call(this.judge, this.loop, contract, object, args);
    if (!dispatching && contract.pre.length > 0) this.raise(call.brokenPre(() => this.blame.text));
    if (!blamed) this.blame.add(call);
    this.blamed = true;
    try {
      if (!contract.isAsync) return this.run(call);
      if (this.follows(contract)) return this.awaits.start(call, counted);
      if (counted === undefined) return contract.body.apply(object, args);
      return new AsyncCall(counted).start(contract.body, object, args);
    } finally {
      this.blamed = blamed;
    }
  }

  hint(kind: HintKind, holds: Predicate, args: unknown[], reason?: string): void {
    const breach = this.judge.busy ? undefined : this.judge.breach([holds], args);
    if (breach === undefined) return;
    const [rule, headline] = HINTS[kind];
    const why = reason === undefined ? "" : ` (${reason})`;
    this.raise(violationOf(breach, headline + why, { rule, task: this.blame.text }));
  }

  private run(call: Call): unknown {
    let result: unknown;
    try {
      result = call.contract.body.apply(call.object, call.args as unknown[]);
    } catch (error) {
      // The error goes on its way. If it is itself a failed check, what it left half done is no news.
      if (!isFailedCheck(error)) this.report(call.brokenGuarantee());
      throw error;
    }
    this.raise(call.brokenGuarantee() ?? call.brokenEnsures());
    return result;
  }

  /** Throws at the code on the stack, as a failed assertion would. */
  private raise(violation: Violation | undefined): void {
    if (violation === undefined) return;
    if (this.loop.failsOnCaughtViolations) this.loop.violated(violation);
    throw violation;
  }

  protected breachOfPre(task: Task): Breach | undefined {
    const clauses = contractOf(task)?.all("pre");
    if (clauses === undefined || clauses.length === 0) return undefined;
    return this.judge.breach(clauses, [task.binding.object, ...task.args]);
  }

  protected breachOfInvariant(object: object): Breach | undefined {
    const clauses = invariantsOf(object);
    return clauses.length === 0 ? undefined : this.judge.breach(clauses, [object]);
  }

  protected reportPre(task: Task, breach: Breach, rule: "parent" | "sibling" | "stability"): void {
    const [culprit, victim] = [this.blame.label ?? "Code outside any task", task.binding.label];
    const headline =
      rule === "parent"
        ? `${culprit} left ${victim} pending without its precondition`
        : `${culprit} broke the precondition of a pending ${victim}${rule === "stability" ? ", within its rely" : ""}`;
    this.report(violationOf(breach, headline, { rule, task: this.blame.text, ...asTarget(task) }));
  }

  private reportStated(breach: Breach): void {
    // A monitor that looks less often may come upon it long after the step that broke it.
    const [culprit, task] = this.looksBetweenTasks ? [this.blame.label, this.blame.text] : [];
    const headline = culprit === undefined ? "An invariant does not hold" : `${culprit} broke an invariant`;
    const place = places.get(breach.clause);
    this.report(
      violationOf(breach, headline, { rule: "invariant", task, target: place && `always() at ${String(place)}` }),
    );
  }

  protected reportInvariant(object: object, breach: Breach): void {
    const headline = `${this.blame.label ?? "Code outside any task"} broke an invariant of ${className(object)}`;
    const finding = { rule: "invariant", task: this.blame.text, target: describeValue(object, 240) } as const;
    this.report(violationOf(breach, headline, finding));
  }
}

/** Undefined for the runtime's own tasks. */
export function contractOf(task: Task): Contract | undefined {
  return contracts.get(task.binding.method);
}

export function asTarget(task: Task): { target: string; postedAt: string | undefined } {
  return { target: describeCall(task.binding.label, task.args), postedAt: postedAt(task) };
}

function hasExitClauses({ ensures, guarantee }: Contract): boolean {
  return ensures.length > 0 || guarantee.length > 0;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function isFailedCheck(error: unknown): boolean {
  return error instanceof Violation || (error instanceof Error && error.name === "AssertionError");
}
