// Implicit tasks: the rest of a method after an await, and the callbacks of timers and events.
import { AWAITED } from "../../flow/flow.js";
import { BOOLEAN, kindOf, NULLISH, type Site, ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import { liveAt } from "../../ir/liveness.js";
import type { Procedure, Statement } from "../../ir/program.js";
import { and, implies, int, less, not, TRUE, wrap } from "../../smt/build.js";
import { now, type Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import type { Frame } from "../execute/context.js";
import { pastTables, requireOnExit } from "../execute/contracts.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import { claim, countTask } from "../ghost/counts.js";
import { currentLane } from "../ghost/lanes.js";
import { ownerOf, ownerOfChain } from "../ghost/owners.js";
import type { Heap, Table } from "../heap/heap.js";
import { hasLifetime } from "../heap/layout.js";
import { Memo, PairMemo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { within } from "../objects/collections.js";
import type { ImplicitTask, SuspendedCall } from "../transition.js";
import { truthy } from "../values/operators.js";
import { siteTest, UNDEFINED, type Value } from "../values/value.js";
import { hasSettled, isTracked, trackedParts, trackedPromiseOf } from "./promises.js";

const awaitKinds = new PairMemo<Statement, string, ImplicitTask>();
const serials = new Memo<object, number>();
const slotsByOwner = new Memo<Procedure | Statement, Map<Variable, Variable>>();

/** The slots that say what a listener is registered for. */
export const REGISTRATION: readonly Variable[] = ["the emitter", "the event", "the listener"].map((name) => ({
  name,
  temporary: true,
}));

export const OWN_PROMISE: Variable = { name: "its promise", temporary: true };

/** The slot for the promise of the outermost suspended call, if checked code can await that. */
export function promiseSlot(execution: ExecutionContext, { chain: [root], slots }: ImplicitTask): Table | undefined {
  return root && slots.get(slotOf(execution, root.procedure, OWN_PROMISE));
}

/** The slot for what the task waits for, if that can be a promise which checked code settles. */
export function awaitedSlot(
  execution: ExecutionContext,
  { statement, slots, trigger, rejected }: ImplicitTask,
): Table | undefined {
  const slot = trigger === "await" && !rejected ? slots.get(slotOf(execution, statement, AWAITED)) : undefined;
  return slot && [...slot.valueSet!.sites].some((site) => isTracked(execution, site)) ? slot : undefined;
}

/** That a pending task can run next: what it awaits has settled, as far as that is up to checked code. */
export function isEnabled(execution: ExecutionContext, kind: ImplicitTask, heap: Heap, task: Term): Term {
  const slot = awaitedSlot(execution, kind);
  return slot ? hasSettled(execution, heap, { term: heap.read(slot, task), valueSet: slot.valueSet! }) : TRUE;
}

export function isPending({ layout }: ExecutionContext, kind: ImplicitTask, heap: Heap, task: Term): Term {
  if (kind.trigger !== "listener") return heap.read(kind.pending, task);
  const registration = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
  return and(heap.read(kind.pending, task), less(int(0), heap.read(layout.listeners, ...registration)));
}

/** A local's slot. A closure may share its variables with the code around it, and both can be in one chain. */
export function slotOf({ layout }: ExecutionContext, owner: Procedure | Statement, variable: Variable): Variable {
  return obtain(
    slotsByOwner.get(layout, owner, () => new Map<Variable, Variable>()),
    variable,
    () => ({ ...variable }),
  );
}

type Description = Pick<ImplicitTask, "trigger" | "procedure" | "statement"> &
  Partial<Pick<ImplicitTask, "site" | "chain" | "rejected">>;

export function defineKind(
  execution: ExecutionContext,
  description: Description,
  valueSets: ReadonlyMap<Variable, ValueSet>,
): ImplicitTask {
  const { layout, flow } = execution;
  const { at } = description.statement;
  const site: Site = description.site ?? flow.abstractHeap.site(description, "task", { form: "task", outside: false });
  const pending: Table = {
    name: "waiting",
    role: "task",
    keys: ["Int"],
    sort: "Bool",
    axiom: (entry, [task], heap) =>
      implies(entry, and(siteTest(wrap("object", task), [site]), within(task!, heap.read(layout.clock)))),
    show: () =>
      `${description.trigger === "await" ? "a call is suspended" : "the callback is waiting"} on line ${at.line}`,
  };
  const slot = (variable: Variable, valueSet: ValueSet): Table =>
    layout.values(
      {
        name: variable.name,
        kind: REGISTRATION.includes(variable) ? "registration" : undefined,
        role: "ghost",
        keys: ["Int"],
        show: () => variable.name,
      },
      valueSet,
      (keys, heap) => heap.read(pending, ...keys),
    );
  const slots = new Map([...valueSets].map(([variable, valueSet]) => [variable, slot(variable, valueSet)]));
  const token: Table = {
    name: "strand",
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    axiom: layout.isToken,
    show: () => "its strand",
  };
  const kind = { chain: [], rejected: false, ...description, at, site, pending, slots, token };
  execution.implicit.push(kind);
  return kind;
}

/** Whether it is plain state that a task could have to itself. */
export function isBorrowable({ flow: { abstractHeap } }: Pick<ExecutionContext, "flow">, { sites }: ValueSet): boolean {
  return [...sites].some((site) => hasLifetime(site) && !site.class?.checked && abstractHeap.namesOf(site).size > 0);
}

/** Makes a task of the kind pending, and returns it as an object. If it `holdsToken`, the running token goes on in it. */
export function postImplicit(
  machine: Machine,
  kind: ImplicitTask,
  values: ReadonlyMap<Variable, Value>,
  holdsToken: boolean,
  owner?: Term,
): Value {
  const { tokenHolder, borrower, token } = machine.layout;
  const task = machine.allocate(kind.site, kind.trigger === "timer" ? "timer" : "task", owner);
  const identity = identityOf(task);
  for (const [variable, table] of kind.slots) {
    const value = values.get(variable) ?? UNDEFINED;
    machine.publish(value);
    machine.write(table, [identity], value.term);
    if (holdsToken && isBorrowable(machine, value.valueSet)) machine.write(borrower, [identityOf(value)], identity);
  }
  machine.write(kind.pending, [identity], TRUE);
  countTask(machine, kind, [owner ?? ownerOf(identity), currentLane(machine)], 1);
  if (kind.trigger === "timer" || kind.trigger === "listener")
    machine.write(machine.layout.latest(kind), [machine.read(token)], identity);
  if (holdsToken) {
    machine.write(kind.token, [identity], machine.read(token));
    machine.write(tokenHolder, [machine.read(token)], identity);
  }
  machine.notePost(kind, [identity], values);
  return task;
}

/** A name for a list of statements and the like, by their identities. */
export function signature({ layout }: ExecutionContext, parts: readonly (object | boolean | undefined)[]): string {
  return parts.map((part) => (typeof part === "object" ? serials.get(layout, part, now) : part)).join();
}

/** What is being awaited: a value, or the outcome of a call that has been followed to its end. */
export interface Awaited {
  readonly value: Value;
  readonly callee?: Procedure;
  readonly rejected: boolean;
  /** For a call that gives `true` or `false`, or an object or nothing: whether these are the runs with a truthy result. */
  readonly succeeded?: boolean;
}

/** The caller of `await this.tryToClaim()` holds something after only one of the results, so each has tasks of its own. */
export function returnTo(machine: Machine, link: Link, callee: Procedure, value: Value): void {
  const results = machine.flow.resultOf(callee, "returned");
  const isYesOrNo =
    (results.kinds & ~(BOOLEAN | NULLISH)) === 0 && [true, false].every((each) => !resultsThat(results, each).isEmpty);
  if (!isYesOrNo || [...results.sites].some(({ form, outside }) => outside || form === "promise"))
    return suspend(machine, link, { value, callee, rejected: false });
  const failed = machine.split(not(truthy(value)));
  suspend(machine, link, { value, callee, rejected: false, succeeded: true });
  machine.state = failed;
  suspend(machine, link, { value, callee, rejected: false, succeeded: false });
}

function resultsThat(results: ValueSet, succeeded: boolean | undefined): ValueSet {
  if (succeeded === undefined) return results;
  return results.filter(succeeded ? kindOf(true) : kindOf(false) | NULLISH, () => succeeded);
}

interface Link {
  readonly frame: Frame;
  readonly statement: Statement;
  readonly locals: ReadonlyMap<Variable, Value>;
  readonly guarded: boolean;
}

/** An await is a post of the rest of the frame, and of the frames that await it. The current runs end here. */
export function suspend(machine: Machine, innermost: Link, awaited: Awaited): void {
  if (machine.state.isDead) return;
  const { execution, flow } = machine;
  const links = [innermost];
  for (let { frame } = innermost; frame.awaiter; frame = frame.awaiter.frame)
    links.unshift({ ...frame.awaiter, locals: frame.caller });
  machine.at = innermost.statement.at;
  for (const { frame } of links) if (machine.stack.includes(frame)) requireOnExit(machine, frame, "guarantee");

  const { statement, frame } = innermost;
  const values = new Map<Variable, Value>([[slotOf(execution, statement, AWAITED), awaited.value]]);
  const part = awaited.rejected ? "thrown" : "returned";
  const valueSets = new Map([
    [
      slotOf(execution, statement, AWAITED),
      awaited.callee
        ? resultsThat(flow.resultOf(awaited.callee, part), awaited.succeeded)
        : flow.valueSetAt(statement, AWAITED),
    ],
  ]);
  const root = links[0]!.frame;
  // A call that outside code has started has no promise here, and its tasks are of kinds of their own.
  const promise = trackedPromiseOf(execution, root);
  if (promise) {
    values.set(slotOf(execution, root.procedure, OWN_PROMISE), promise);
    valueSets.set(slotOf(execution, root.procedure, OWN_PROMISE), promise.valueSet);
  }
  const unassigned: Variable[] = [];
  for (const link of links) {
    for (const variable of carriedBy(link.frame.procedure, link.statement)) {
      const slot = slotOf(execution, link.frame.procedure, variable);
      const value = link.locals.get(variable);
      if (value === undefined) unassigned.push(slot);
      values.set(slot, value ?? UNDEFINED);
      valueSets.set(slot, value ? flow.valueSetAt(link.statement, variable) : UNDEFINED.valueSet);
    }
  }
  const name = signature(execution, [
    awaited.callee,
    awaited.rejected,
    awaited.succeeded,
    promise !== undefined,
    ...unassigned,
    ...links.flatMap((link) => [link.statement, link.frame.counted, link.guarded]),
  ]);
  const kind = awaitKinds.get(execution.layout, statement, name, () => {
    const chain = links.map((link) => suspendedCall(execution, link));
    return defineKind(
      execution,
      { trigger: "await", procedure: frame.procedure, statement, chain, rejected: awaited.rejected },
      valueSets,
    );
  });
  const task = identityOf(postImplicit(machine, kind, values, true, ownerOfChain(machine, links)));
  if (!awaited.rejected) claim(machine, kind, task, trackedParts(execution, awaited.value));
  const { heap } = machine.state;
  kind.chain.forEach(({ atStart, atSuspension }, index) => {
    for (const [table, copy] of atStart) machine.fill(copy, [task], links[index]!.frame.started.version(table));
    for (const [table, copy] of atSuspension) machine.fill(copy, [task], heap.version(table));
  });
  frame.ends.push({ kind: "await", state: machine.split(TRUE), at: statement.at });
}

export function carriedBy(procedure: Procedure, statement: Statement): Set<Variable> {
  const { ensures, rely, guarantee } = procedure.contract;
  const parameters = ensures.length + rely.length + guarantee.length > 0 ? procedure.parameters : [];
  return new Set([...(procedure.self ? [procedure.self] : []), ...parameters, ...liveAt(procedure, statement)]);
}

function suspendedCall(
  execution: ExecutionContext,
  { frame: { procedure, counted }, statement, guarded }: Link,
): SuspendedCall {
  const copy = (table: Table): Table => ({
    name: `old ${table.name}`,
    role: "ghost",
    keys: ["Int", ...table.keys],
    sort: table.sort,
    valueSet: table.valueSet,
    open: true,
    show: (keys) => `old(${table.show(keys.slice(1))})`,
  });
  const copies = (tables: Set<Table>): Map<Table, Table> => new Map([...tables].map((table) => [table, copy(table)]));
  const { ensures, rely } = procedure.contract;
  return {
    procedure,
    statement,
    counted,
    guarded,
    atStart: copies(pastTables(execution, ensures)),
    atSuspension: copies(pastTables(execution, rely)),
  };
}

/** The heap that a task's copies show. */
export function copiedHeap(copies: ReadonlyMap<Table, Table>, heap: Heap, task: Term): Heap {
  return [...copies].reduce((old, [table, copy]) => old.with(table, (keys) => heap.read(copy, task, ...keys)), heap);
}

/** `this` and the arguments of one of a task's suspended calls. */
export function inputsOf(
  execution: ExecutionContext,
  kind: ImplicitTask,
  { procedure }: SuspendedCall,
  heap: Heap,
  task: Term,
): Value[] {
  return [procedure.self, ...procedure.parameters].map((variable) => {
    const table = variable && kind.slots.get(slotOf(execution, procedure, variable));
    return table ? { term: heap.read(table, task), valueSet: table.valueSet ?? ValueSet.EMPTY } : UNDEFINED;
  });
}
