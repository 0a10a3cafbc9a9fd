// One task of a whole call. It is executed like the transition of its kind, but from the heap and the locals that the
// call's earlier tasks have left. Its guards start afresh, so that they say only what its own code decides.
import { AWAITED } from "../../flow/flow.js";
import { ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import { liveAt } from "../../ir/liveness.js";
import type { Location } from "../../ir/location.js";
import type { Block, Procedure, Statement } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import { and, atMost, FALSE, fresh, implies, or, TRUE } from "../../smt/build.js";
import { functionsIn } from "../../smt/rewrite.js";
import { now, type Term } from "../../smt/term.js";
import type { Resume } from "../../symbolic/execute/context.js";
import { Machine, type Watcher } from "../../symbolic/execute/machine.js";
import { Path, State } from "../../symbolic/execute/state.js";
import { afterUnknownCode } from "../../symbolic/heap/forgetting.js";
import { type Epoch, type Heap, originOf, type Table, tablesIn } from "../../symbolic/heap/heap.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { ageObjects, commonOf, type Event, isAccess, journalOf, keepJournal } from "../../symbolic/journal.js";
import { promiseSlot, slotOf } from "../../symbolic/tasks/implicit.js";
import { PROMISE_OF } from "../../symbolic/tasks/promises.js";
import { runEntry, startImplicit } from "../../symbolic/tasks/starts.js";
import { type Checkpoint, type ImplicitTask, isImplicit, type Post, Transition } from "../../symbolic/transition.js";
import { UNDEFINED, type Value } from "../../symbolic/values/value.js";
import { scenarioFor } from "../scenario.js";
import type { SharedState } from "./shared-state.js";
import { relateStores } from "./store-versions.js";

/** How the async call with this promise ends, or goes on, on the runs that meet the guard. */
interface OfPromise {
  readonly promise: Term;
  readonly guard: Term;
}

export interface Outcome extends OfPromise {
  readonly kind: "return" | "throw";
  readonly value: Value;
  readonly at: Location;
}

export interface Suspension extends OfPromise {
  readonly kind: ImplicitTask;
  readonly post: Post;
  readonly awaited: Value;
}

/** A moment at which others have run: the heap that the call goes on with, and the one of which the facts hold. */
export interface Moment {
  readonly guard: Term;
  readonly heap: Heap;
  readonly origin: Heap;
}

export class Segment {
  readonly own: (Suspension | Outcome)[] = [];
  /** The runs that come round to the head of a loop, which is marked in the journal by `head`. */
  readonly repeats: { readonly guard: Term; readonly heap: Heap; readonly head: Event; readonly at: Location }[] = [];
  readonly moments: Moment[] = [];
  /** The epochs in which other tasks have changed the heap. */
  readonly epochs = new Set<Epoch>();
  /** The unknowns that stand for locals at the head of a loop, each with its value at the first arrival. */
  readonly generalised = new Map<Term, Term>();
  /** The conditions in its guards that are true of any run, since they are about the checker's own tables. */
  readonly truths = new Set<Term>();
  readonly lineage: readonly Segment[];
  /** What is known when its code starts. */
  assumed = TRUE;
  start: Heap;
  private readonly heads = new Map<Statement, Event | undefined>();
  private hasBegun = false;
  private isChoosing = 0;
  private consulted: Machine["consulted"] = new Map();

  private constructor(
    private readonly shared: SharedState,
    readonly transition: Transition,
    readonly promise: Term,
    heap: Heap,
    parent?: Segment,
    readonly resumed?: Suspension,
    private readonly outcome?: Outcome,
  ) {
    this.lineage = [...(parent?.lineage ?? []), this];
    this.start = heap;
    ageObjects(transition);
  }

  static first(shared: SharedState, method: Procedure, receivers: ValueSet): Segment {
    const { layout, flow } = shared.context.execution;
    const { entry } =
      shared.context.transitions.find((each) => each.entry.procedure === method && !each.entry.task) ??
      scenarioFor(method);
    const segment = new Segment(shared, new Transition(entry), fresh("its promise", "Int"), layout.start.heap);
    const machine = segment.machine();
    segment.epochs.add(layout.start);
    segment.moments.push({ guard: TRUE, heap: layout.start.heap, origin: layout.start.heap });
    // Checked code may make the call, in a token of its own.
    forgetToken(machine);
    const any = (variable: Variable): Value => machine.unknown(variable.name, flow.valueSetOf(variable));
    const self = machine.unknown("this", receivers);
    runEntry(machine, method, {
      self,
      args: method.parameters.map(any),
      spread: method.rest && any(method.rest.variable),
    }).forEach(({ kind, state, at }) => machine.checkpoint(kind, state, at));
    return segment.finish();
  }

  /** Undefined if the transition system has no such task. */
  static next(
    shared: SharedState,
    parent: Segment,
    heap: Heap,
    resumed: Suspension,
    outcome?: Outcome,
  ): Segment | undefined {
    const { kind, post, promise, awaited } = resumed;
    const known = shared.transitionOf(kind);
    if (known === undefined) return undefined;
    const segment = new Segment(shared, new Transition(known.entry), promise, heap, parent, resumed, outcome);
    const machine = segment.machine();
    const [task] = post.keys as [Term];
    const own = promiseSlot(machine.execution, kind);
    // Whether the method's call has a promise that checked code holds depends on who has called it.
    if (own && promise === segment.lineage[0]!.promise) {
      const held = machine.unknown("its promise", own.valueSet!).term;
      machine.state.heap = machine.state.heap.update(own, [task], () => held);
    }
    const isAtOnce =
      kind.rejected ||
      outcome !== undefined ||
      awaited.valueSet.sites.size === 0 ||
      ![...awaited.valueSet.sites].some(({ form, outside }) => form === "promise" || outside);
    const isLocal = journalOf(known).every(
      (event) =>
        !isAccess(event) ||
        !shared.mutable.has(event.table) ||
        (event.table.role === "task" && !shared.isShared(event.table)),
    );
    const isQuiet =
      isAtOnce && isLocal && !known.reenters && journalOf(known).every(({ kind }) => kind !== "outside call");
    if (!isQuiet) {
      machine.state.heap = machine.state.origin = segment.interfere(machine, machine.state.heap);
      segment.moments.push({ guard: TRUE, heap: machine.state.heap, origin: machine.state.heap });
    }
    machine.beginToken();
    startImplicit(machine, kind, task);
    return segment.finish();
  }

  /** Whether it has learnt more about a loop than it went by. */
  get isOutdated(): boolean {
    return [...this.consulted].some(([footprint, version]) => footprint.version !== version);
  }

  /** Where its runs stop. */
  get ends(): Checkpoint[] {
    return this.transition.checkpoints.filter(({ kind }) => kind !== "reentry" && kind !== "boundary");
  }

  /** The heap after any other tasks, of which the facts are assumed. */
  private interfere(machine: Machine, before: Heap): Heap {
    const { layout } = machine;
    const changes = [...this.shared.interference].filter(([table]) => table !== layout.clock && table !== layout.token);
    const heap = afterUnknownCode(layout, before, changes);
    const marker = fresh("others have run", "Bool");
    this.transition.resumptions.push({ marker, heap, changed: new Set(changes.map(([table]) => table)) });
    this.epochs.add(epochOf(machine, heap));
    relateStores(machine.execution, before, epochOf(machine, heap), marker);
    this.assumed = and(this.assumed, marker);
    return heap;
  }

  private machine(): Machine {
    const { execution } = this.shared.context;
    const run = (machine: Machine, block: Block, resume?: Resume): void =>
      machine.isPredicate || block !== machine.frame.procedure.body
        ? execution.run(machine, block, resume)
        : this.runBody(machine, resume);
    const machine = new Machine({ ...execution, run, watcher: this.watcher }, this.transition, new State(this.start));
    const assume = machine.assume.bind(machine);
    machine.assume = (condition) => {
      const isChoice = this.isChoosing > 0;
      for (const part of condition.operator === "and" ? condition.args : [condition])
        if (!isChoice && isBookkeeping(part)) this.truths.add(part);
      assume(condition);
    };
    const split = machine.split.bind(machine);
    machine.split = (condition) => {
      this.isChoosing += 1;
      const taken = split(condition);
      this.isChoosing -= 1;
      return taken;
    };
    this.consulted = machine.consulted;
    return machine;
  }

  /** Runs the body of a procedure, and notes how it ends if a promise of the call depends on that. */
  private runBody(machine: Machine, resume: Resume | undefined): void {
    const { frame, transition } = machine;
    const isFirst = !this.hasBegun;
    if (isFirst) {
      this.hasBegun = true;
      // What the scheduler vouches for is about a heap in which others have run.
      if (this.moments.length > 0) this.assumed = and(this.assumed, machine.guard);
      machine.state.path = Path.ALWAYS;
      this.start = machine.state.heap;
    }
    const posts = transition.posts.length;
    this.shared.context.execution.run(
      machine,
      frame.procedure.body,
      resume && { ...resume, carryOn: () => this.carryOn(machine, resume) },
    );
    if (!isFirst && (!frame.procedure.async || frame.awaiter)) return;
    const promise = isFirst ? this.promise : identityOf(frame.promise!);
    if (!frame.awaiter) {
      const value = machine.state.locals.get(frame.procedure.result) ?? UNDEFINED;
      if (!machine.state.isDead)
        this.own.push({ promise, guard: machine.guard, kind: "return", value, at: frame.procedure.at });
      for (const { state, value, at } of machine.catcher.arrivals)
        this.own.push({ promise, guard: state.path.term, kind: "throw", value, at });
    }
    if (!isFirst) this.claim(transition.posts.slice(posts), promise);
  }

  /** To be called when its task is over. */
  private finish(): this {
    this.claim(this.transition.posts, this.promise);
    return this;
  }

  private claim(posts: readonly Post[], promise: Term): void {
    for (const post of posts) {
      const { kind, guard } = post;
      if (
        !isImplicit(kind) ||
        kind.trigger !== "await" ||
        this.own.some((each) => "post" in each && each.post === post)
      )
        continue;
      const awaited = post.slots.get(slotOf(this.shared.context.execution, kind.statement, AWAITED))!;
      this.own.push({ promise, guard, kind, post, awaited });
    }
  }

  private carryOn(machine: Machine, { statement, carryOn }: Resume): void {
    const { outcome } = this;
    if (outcome?.kind === "throw") return machine.throwIf(TRUE, outcome.value);
    if (outcome && "target" in statement) return void machine.state.locals.set(statement.target, outcome.value);
    const thrown = machine.catcher.arrivals.length;
    carryOn();
    const { kind, awaited } = this.resumed!;
    const isOutside = !kind.rejected && [...awaited.valueSet.sites].every((site) => site.outside);
    const guard = or(...machine.catcher.arrivals.slice(thrown).map(({ state }) => state.path.term));
    if (isOutside && guard !== FALSE)
      journalOf(this.transition).push({ ...commonOf(machine), kind: "outside failure", guard });
  }

  private readonly watcher: Watcher = (machine, statement, resume, run) => {
    if (machine.isPredicate || statement.kind !== "loop" || !statementsOf(statement.body).some(suspends))
      return keepJournal(machine, statement, resume, run);
    if (!resume) {
      this.arrive(machine, statement);
      return keepJournal(machine, statement, resume, run);
    }
    machine.execution.run(machine, statement.body, resume);
    if (machine.state.isDead) return;
    const head = this.lineage.findLast(({ heads }) => heads.has(statement))?.heads.get(statement);
    if (head === undefined) return machine.execution.run(machine, [statement]);
    this.repeats.push({ guard: machine.guard, heap: machine.state.heap, head, at: statement.at });
    return machine.halt();
  };

  /** Makes this arrival at the head of a loop stand for all. It can't if the segment has changed shared state. */
  private arrive(machine: Machine, loop: Statement & { kind: "loop" }): void {
    const { shared, transition } = this;
    const events = journalOf(transition);
    this.heads.set(loop, undefined);
    if (events.some((event) => shared.isEffect(event) && and(event.guard, machine.guard) !== FALSE)) return;
    // The shared data is as it was at a schedule point. The checker's own tables are not, and nothing is assumed of them.
    const origin = this.interfere(machine, machine.state.origin);
    const { state, layout, flow } = machine;
    const before = state.heap;
    const changes = [...shared.interference].filter(([table]) => table !== layout.clock && table !== layout.token);
    const dataOf = (table: Table) => (keys: readonly Term[]) =>
      (keys[0]?.fn?.allocatedAt && !shared.mutable.has(table) ? before : origin).read(table, ...keys);
    const data = changes.flatMap(([table]) => (shared.tables.has(table) ? [[table, dataOf(table)] as const] : []));
    const forgotten = afterUnknownCode(layout, before, changes);
    const clock = fresh("clock", "Int");
    clock.fn!.axioms.push(() => and(...[forgotten, origin].map((heap) => atMost(heap.read(layout.clock), clock))));
    state.heap = forgotten.withAll(data).with(layout.clock, () => clock);
    state.origin = origin;
    forgetToken(machine);
    const live = liveAt(machine.frame.procedure, loop);
    const assigned = statementsOf(loop.body).flatMap((each) => ("target" in each ? [each.target] : []));
    const { path } = state;
    for (const variable of new Set(assigned.filter((each) => live.has(each) && state.locals.has(each)))) {
      const any = machine.unknown(variable.name, flow.valueSetAt(loop, variable));
      if (any.term.fn) this.generalised.set(any.term, state.locals.get(variable)!.term);
      state.locals.set(variable, any);
    }
    this.assumed = and(this.assumed, implies(path.term, and(...state.path.since(path))));
    state.path = path;
    const head: Event = { ...commonOf(machine), kind: "head", moment: now() };
    events.push(head);
    ageObjects(transition);
    this.heads.set(loop, head);
    this.moments.push({ guard: machine.guard, heap: state.heap, origin });
  }
}

/** Whether an assumption is only about the checker's own tables, or about an object that has just been made. */
function isBookkeeping(term: Term): boolean {
  const tables = [...tablesIn(term)];
  const isOwn = ({ role, kind }: Table): boolean => role === "ghost" || kind === "live" || kind === "inFlight";
  return (
    tables.every(isOwn) &&
    (tables.length > 0 || [...functionsIn(term)].some((fn) => fn === PROMISE_OF || fn.allocatedAt !== undefined))
  );
}

function suspends(statement: Statement): boolean {
  return statement.kind === "await" || (statement.kind === "call" && statement.awaited);
}

function forgetToken({ state, layout }: Machine): void {
  const token = fresh("the token", "Int");
  state.heap = state.heap.with(layout.token, () => token);
}

/** The epoch in which the heap was last forgotten, which always moves the clock. */
export function epochOf({ layout }: Pick<Machine, "layout">, heap: Heap): Epoch {
  return originOf(heap.read(layout.clock).fn)!.epoch;
}
