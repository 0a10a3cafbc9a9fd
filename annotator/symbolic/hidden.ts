// Hidden tasks: the rest of a method after an await, and the callbacks of timers and events.
import { AWAITED } from "../analysis/flow.js";
import { propertyOf } from "../analysis/properties.js";
import { Shape, type Site } from "../analysis/shape.js";
import { obtain } from "../collections.js";
import type { Variable } from "../ir/expression.js";
import { liveAt } from "../ir/liveness.js";
import type { Procedure, Statement } from "../ir/program.js";
import { and, implies, int, less, TRUE, wrap } from "../logic/build.js";
import { now, type Term } from "../logic/term.js";
import { within } from "./collections.js";
import { pastTables, requireOnExit } from "./contracts.js";
import type { Heap, Table } from "./heap.js";
import { hasLifetime } from "./layout.js";
import type { Machine, Model } from "./machine.js";
import type { Frame } from "./model.js";
import { identityOf } from "./regions.js";
import type { HiddenKind, SuspendedCall } from "./trace.js";
import { isFrom, siteTest, UNDEFINED, type Value } from "./value.js";

/** The slots that say what a listener is registered for. */
export const REGISTRATION: readonly Variable[] = ["the emitter", "the event", "the listener"].map((name) => ({
  name,
  temporary: true,
}));

const PROMISE: Variable = { name: "its promise", temporary: true };

/** The slot for the promise of the outermost suspended call, if checked code can await that. */
export function promiseSlot(model: Model, { chain: [root], slots }: HiddenKind): Table | undefined {
  return root && slots.get(slotOf(model, root.procedure, PROMISE));
}

/** The slot for what the task waits for, if it can resume only once that has settled. */
export function awaitedSlot(model: Model, { statement, slots, occasion, rejected }: HiddenKind): Table | undefined {
  const slot = occasion === "await" && !rejected ? slots.get(slotOf(model, statement, AWAITED)) : undefined;
  const isCall = (site: Site): boolean => site.form === "promise" && !site.outside;
  return slot && !("mayEndEarly" in statement) && [...slot.shape!.sites].some(isCall) ? slot : undefined;
}

export function isPending({ layout }: Model, kind: HiddenKind, heap: Heap, task: Term): Term {
  if (kind.occasion !== "listener") return heap.read(kind.pending, task);
  const registration = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
  return and(heap.read(kind.pending, task), less(int(0), heap.read(layout.listeners, ...registration)));
}

/** A local's slot. A closure may share its variables with the code around it, and both can be in one chain. */
export function slotOf({ layout }: Model, owner: Procedure | Statement, variable: Variable): Variable {
  return obtain(
    layout.once(owner, "slots", () => new Map<Variable, Variable>()),
    variable,
    () => ({ ...variable }),
  );
}

type Description = Pick<HiddenKind, "occasion" | "procedure" | "statement"> &
  Partial<Pick<HiddenKind, "site" | "chain" | "rejected">>;

export function defineKind(model: Model, description: Description, shapes: ReadonlyMap<Variable, Shape>): HiddenKind {
  const { layout, flow } = model;
  const { at } = description.statement;
  const site: Site = description.site ?? flow.world.site(description, "task", { form: "cell", outside: false });
  const pending: Table = {
    name: "waiting",
    role: "task",
    keys: ["Int"],
    sort: "Bool",
    axiom: (entry, [task], heap) =>
      implies(entry, and(siteTest(wrap("object", task), [site]), within(task!, heap.read(layout.clock)))),
    show: () =>
      `${description.occasion === "await" ? "a call is suspended" : "the callback is waiting"} on line ${at.line}`,
  };
  const slot = ({ name }: Variable, shape: Shape): Table =>
    layout.values({ name, role: "ghost", keys: ["Int"], show: () => name }, shape, (keys, heap) =>
      heap.read(pending, ...keys),
    );
  const slots = new Map([...shapes].map(([variable, shape]) => [variable, slot(variable, shape)]));
  const strand: Table = {
    name: "strand",
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    axiom: layout.isStrand,
    show: () => "its strand",
  };
  const kind = { chain: [], rejected: false, ...description, at, site, pending, slots, strand };
  model.hidden.push(kind);
  return kind;
}

/** Whether it is plain state that a task could have to itself. */
export function isLendable({ flow: { world } }: Pick<Model, "flow">, { sites }: Shape): boolean {
  return [...sites].some((site) => hasLifetime(site) && !site.class?.checked && world.namesOf(site).size > 0);
}

/** Makes a task of the kind pending, and returns it as an object. If it `bears`, the running strand goes on in it. */
export function postHidden(
  machine: Machine,
  kind: HiddenKind,
  values: ReadonlyMap<Variable, Value>,
  bears: boolean,
): Value {
  const { bearer, carrier, strand } = machine.layout;
  const task = machine.allocate(kind.site, kind.occasion === "timer" ? "timer" : "task");
  const identity = identityOf(task);
  for (const [variable, table] of kind.slots) {
    const value = values.get(variable) ?? UNDEFINED;
    machine.publish(value);
    machine.write(table, [identity], value.term);
    if (bears && isLendable(machine, value.shape)) machine.write(carrier, [identityOf(value)], identity);
  }
  machine.write(kind.pending, [identity], TRUE);
  if (kind.occasion === "timer" || kind.occasion === "listener")
    machine.write(machine.layout.latest(kind), [machine.read(strand)], identity);
  if (bears) {
    machine.write(kind.strand, [identity], machine.read(strand));
    machine.write(bearer, [machine.read(strand)], identity);
  }
  machine.notePost(kind, [identity], values);
  return task;
}

/** A name for a list of statements and the like, by their identities. */
export function signature({ layout }: Model, parts: readonly (object | boolean | undefined)[]): string {
  return parts.map((part) => (typeof part === "object" ? layout.once(part, "number", now) : part)).join();
}

/** What is being awaited: a value, or the outcome of a call that has been followed to its end. */
export interface Awaited {
  readonly value: Value;
  readonly callee?: Procedure;
  readonly rejected: boolean;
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
  const { model, flow } = machine;
  const links = [innermost];
  for (let { frame } = innermost; frame.awaiter; frame = frame.awaiter.frame)
    links.unshift({ ...frame.awaiter, locals: frame.caller });
  machine.at = innermost.statement.at;
  const isThenable = (site: Site): boolean =>
    !site.outside && (propertyOf(flow.world, site, "then").kind === "method" || flow.world.isStored(site, "then"));
  if (!awaited.rejected)
    machine.unsupported(
      "this awaits an object with a `then` method of its own",
      "await a real promise",
      isFrom(awaited.value, isThenable),
    );
  for (const { frame } of links) if (machine.stack.includes(frame)) requireOnExit(machine, frame, "guarantee");

  const { statement, frame } = innermost;
  const values = new Map<Variable, Value>([[slotOf(model, statement, AWAITED), awaited.value]]);
  const part = awaited.rejected ? "thrown" : "returned";
  const shapes = new Map([
    [
      slotOf(model, statement, AWAITED),
      awaited.callee ? flow.resultOf(awaited.callee, part) : flow.shapeAt(statement, AWAITED),
    ],
  ]);
  const root = links[0]!.frame;
  const promise = flow.world.promiseSite(root.procedure);
  if (flow.world.is("awaited", promise)) {
    values.set(slotOf(model, root.procedure, PROMISE), root.promise ?? UNDEFINED);
    shapes.set(slotOf(model, root.procedure, PROMISE), Shape.objects([promise]).or(UNDEFINED.shape));
  }
  const unassigned: Variable[] = [];
  for (const link of links) {
    for (const variable of carriedBy(link.frame.procedure, link.statement)) {
      const slot = slotOf(model, link.frame.procedure, variable);
      const value = link.locals.get(variable);
      if (value === undefined) unassigned.push(slot);
      values.set(slot, value ?? UNDEFINED);
      shapes.set(slot, value ? flow.shapeAt(link.statement, variable) : UNDEFINED.shape);
    }
  }
  const name = signature(model, [
    awaited.callee,
    awaited.rejected,
    ...unassigned,
    ...links.flatMap((link) => [link.statement, link.frame.counted, link.guarded]),
  ]);
  const kind = model.layout.once(statement, name, () => {
    const chain = links.map((link) => suspendedCall(model, link));
    return defineKind(
      model,
      { occasion: "await", procedure: frame.procedure, statement, chain, rejected: awaited.rejected },
      shapes,
    );
  });
  const task = identityOf(postHidden(machine, kind, values, true));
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

function suspendedCall(model: Model, { frame: { procedure, counted }, statement, guarded }: Link): SuspendedCall {
  const copy = (table: Table): Table => ({
    name: `old ${table.name}`,
    role: "ghost",
    keys: ["Int", ...table.keys],
    sort: table.sort,
    shape: table.shape,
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
    atStart: copies(pastTables(model, ensures)),
    atSuspension: copies(pastTables(model, rely)),
  };
}

/** The heap that a task's copies show. */
export function copiedHeap(copies: ReadonlyMap<Table, Table>, heap: Heap, task: Term): Heap {
  return [...copies].reduce((old, [table, copy]) => old.with(table, (keys) => heap.read(copy, task, ...keys)), heap);
}

/** `this` and the arguments of one of a task's suspended calls. */
export function inputsOf(
  model: Model,
  kind: HiddenKind,
  { procedure }: SuspendedCall,
  heap: Heap,
  task: Term,
): Value[] {
  return [procedure.self, ...procedure.parameters].map((variable) => {
    const table = variable && kind.slots.get(slotOf(model, procedure, variable));
    return table ? { term: heap.read(table, task), shape: table.shape ?? Shape.EMPTY } : UNDEFINED;
  });
}
