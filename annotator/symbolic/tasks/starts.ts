// How each kind of entry point begins: from an arbitrary heap, with arbitrary arguments of the right value sets.
import { outsideCall } from "../../flow/entries.js";
import { AWAITED } from "../../flow/flow.js";
import { MINUS_ZERO, ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import {
  type Block,
  type ClassDefinition,
  ITEM,
  type Module,
  type Procedure,
  type Statement,
} from "../../ir/program.js";
import { blocksOf } from "../../ir/walk.js";
import { and, bool, equal, FALSE, fresh, int, ite, not, TRUE, wrap } from "../../smt/build.js";
import { now, type Term } from "../../smt/term.js";
import { construct } from "../execute/calls.js";
import type { End, Frame } from "../execute/context.js";
import { assumePre, requirePre } from "../execute/contracts.js";
import { fromOutside } from "../execute/foreign.js";
import { bind, enter, type Invocation, isObserved, runAsync, runFrame } from "../execute/invoke.js";
import type { Machine } from "../execute/machine.js";
import { summaryInputs } from "../execute/summaries.js";
import { countTask } from "../ghost/counts.js";
import { laneOf } from "../ghost/lanes.js";
import { beginTopLevel, ownerOf } from "../ghost/owners.js";
import { identityOf, stored } from "../heap/regions.js";
import { setMember } from "../objects/collections.js";
import type { ImplicitTask } from "../transition.js";
import { keyOf } from "../values/operators.js";
import { choose, isFrom, UNDEFINED, type Value } from "../values/value.js";
import { capturesOf, CLOSURE, fireListener } from "./callbacks.js";
import { carriedBy, copiedHeap, inputsOf, isPending, promiseSlot, REGISTRATION, slotOf } from "./implicit.js";
import { hasSettled, wake } from "./promises.js";
import { assumeInFlight, CAUGHT, RELAYING } from "./reentry.js";
import { addTask } from "./tasks.js";

/** Runs a procedure whose precondition is settled. Where it stops is returned. */
export function runEntry(
  machine: Machine,
  procedure: Procedure,
  invocation: Invocation,
  pre: typeof assumePre = assumePre,
  guarded: boolean = false,
): (End & { foreign?: boolean })[] {
  const { inputs, locals } = bind(machine, procedure, invocation);
  machine.transition.inputs = inputs;
  pre(
    machine,
    procedure,
    inputs.map(({ term }) => term),
  );
  machine.transition.entered = { guard: machine.guard, heap: machine.state.heap };
  const frame = enter(machine, procedure, inputs);
  machine.state.locals = locals;
  if (procedure.async) {
    runAsync(machine, frame, guarded || isObserved(machine, procedure));
    return frame.ends;
  }
  const { thrown } = runFrame(machine, frame, guarded || isCaughtOutside(machine));
  return [
    { kind: "return", state: machine.state, at: procedure.at },
    ...thrown.map((arrival) => ({ ...arrival, kind: "throw" as const })),
  ];
}

/** Whether the entry point may run inside a callback whose exceptions checked code catches. */
function isCaughtOutside(machine: Machine): boolean {
  return machine.transition.entry.start === "anytime" && machine.footprint(CAUGHT).flags.has("guarded");
}

function finish(machine: Machine, ends: readonly End[]): void {
  for (const { kind, state, at } of ends) machine.checkpoint(kind, state, at);
  const { entry, reenters } = machine.transition;
  if (reenters && machine.flow.callbacks.unmodelled.has(entry.procedure)) {
    const relaying = machine.footprint(RELAYING);
    relaying.add(relaying.posts, entry.procedure);
  }
}

function argumentsOf(machine: Machine, procedure: Procedure, valueSets: readonly ValueSet[]): Value[] {
  return valueSets.map((valueSet, index) =>
    machine.unknown(procedure.parameters[index]?.name || `argument ${index + 1}`, valueSet),
  );
}

function outsideInvocation(machine: Machine, procedure: Procedure, self: Value): Invocation {
  const { args, spread } = outsideCall(machine.flow, procedure, self.valueSet);
  const site =
    spread &&
    machine.flow.abstractHeap.site(procedure, "outside rest", {
      form: "array",
      outside: true,
      type: procedure.rest!.type,
    });
  return {
    self,
    args: argumentsOf(machine, procedure, args),
    spread: site && machine.unknown(ITEM, ValueSet.objects([site])),
  };
}

/** A call by outside code. A handler that checked code has handed out can't count on its caller for its precondition. */
export function startCall(
  machine: Machine,
  procedure: Procedure,
  receivers: ValueSet,
  isHandedOut: boolean = false,
): void {
  const self = procedure.self ? machine.unknown("this", receivers) : UNDEFINED;
  finish(
    machine,
    runEntry(machine, procedure, outsideInvocation(machine, procedure, self), isHandedOut ? requirePre : assumePre),
  );
}

export function startConstructor(machine: Machine, definition: ClassDefinition): void {
  const invocation = outsideInvocation(machine, definition.initialiser, UNDEFINED);
  construct(machine, definition, definition, (made) => {
    const [, ...thrown] = runEntry(machine, definition.initialiser, { ...invocation, self: made });
    finish(machine, thrown);
  });
  machine.checkpoint("return");
}

/** The `unborn` classes are those that can't have instances before this module has run. */
export function startModule(
  machine: Machine,
  module: Module,
  unborn: readonly ClassDefinition[],
  handlers: readonly Procedure[],
): void {
  const { layout, state } = machine;
  for (const definition of unborn)
    if (!definition.base || unborn.includes(definition.base))
      state.heap = state.heap.with(layout.live(definition), () => FALSE);
  for (const handler of handlers) {
    const { has, size } = layout.handler(handler).pending;
    state.heap = state.heap.with(has, () => FALSE).with(size, () => int(0));
  }
  state.origin = state.heap;
  beginTopLevel(machine, module);
  finish(machine, runEntry(machine, module.topLevel, { self: UNDEFINED, args: [] }));
}

function anyTask(machine: Machine, handler: Procedure): { invocation: Invocation; keys: Term[] } {
  const [receivers = ValueSet.EMPTY, ...valueSets] = machine.flow.tasks.get(handler)!.values();
  const self = machine.unknown("this", receivers);
  const args = argumentsOf(machine, handler, valueSets);
  return {
    invocation: { self, args },
    keys: [identityOf(self), ...args.map((arg) => (arg.valueSet.kinds & MINUS_ZERO ? keyOf(arg) : arg).term)],
  };
}

export function startHandler(machine: Machine, handler: Procedure): void {
  const { flow, layout, transition } = machine;
  const { invocation, keys } = anyTask(machine, handler);
  const { pending, placed } = layout.handler(handler);
  transition.running = keys;
  machine.assume(machine.read(pending.has, ...keys));
  for (const queried of flow.queried) {
    const { has, size } = layout.handler(queried).posted;
    machine.state.heap = machine.state.heap.with(has, () => FALSE).with(size, () => int(0));
  }
  // A persistent task stays pending, so its own exit must keep its precondition, as if it had posted itself.
  const persists =
    flow.persistent.has(handler) && flow.oneShot.has(handler)
      ? fresh("it is persistent", "Bool")
      : bool(flow.persistent.has(handler));
  machine.cases([
    [
      persists,
      () =>
        void (machine.write(placed, keys, TRUE), machine.state.touch([pending.has]), machine.notePost(handler, keys)),
    ],
    [not(persists), () => void setMember(machine, pending, keys, false)],
  ]);
  machine.state.origin = machine.state.heap;
  finish(machine, runEntry(machine, handler, invocation));
}

/** Outside code posts a task only if its precondition then holds. */
export function startOutsidePost(machine: Machine, handler: Procedure): void {
  const { invocation, keys } = anyTask(machine, handler);
  machine.transition.inputs = [invocation.self, ...invocation.args];
  if (handler.rest)
    machine.unsupported(`outside code can post ${handler.name} with any number of arguments`, "take an array instead");
  addTask(machine, handler, keys);
  assumePre(machine, handler, [wrap("object", keys[0]), ...keys.slice(1)]);
  machine.checkpoint("return");
}

/** A procedure by itself, for the calls that are not inlined. If others may run inside it, it is like an entry point. */
export function startSummary(machine: Machine, procedure: Procedure): void {
  const { layout, flow, transition } = machine;
  const footprint = machine.footprint(procedure);
  const [self, ...args] = summaryInputs(machine.execution, procedure);
  for (const { term, valueSet } of [self!, ...args]) {
    if (term.fn) term.fn.settledAt ??= now();
    machine.assume(layout.exists(term, valueSet, machine.state.heap));
  }
  const captures = procedure.captures.map((variable) => machine.unknown(variable.name, flow.valueSetOf(variable)));
  const spread =
    procedure.rest && machine.unknown(procedure.rest.variable.name, flow.valueSetOf(procedure.rest.variable));
  const ends = runEntry(machine, procedure, { self: self!, args, captures, spread }, assumePre, true).filter(
    ({ state }) => !state.isDead,
  );
  if (transition.reenters) footprint.add(footprint.flags, "reenters");
  for (const { kind, state, foreign } of ends) {
    if (kind === "throw") footprint.add(footprint.flags, foreign ? "throws if guarded" : "throws");
    state.posts.forEach((posted) => footprint.add(footprint.posts, posted));
  }
  if (footprint.flags.has("reenters")) finish(machine, ends);
  else transition.exits.push(...ends.map(({ state }) => ({ guard: state.path.term, heap: state.heap })));
}

/** It is any task of the kind, unless one is `given`. */
export function startImplicit(machine: Machine, kind: ImplicitTask, given?: Term): void {
  const { execution, layout, transition, flow } = machine;
  const { statement, procedure } = kind;
  const task = given ?? fresh("the running task", "Int");
  if (given === undefined) task.fn!.settledAt = now();
  transition.running = [task];
  machine.assume(isPending(execution, kind, machine.state.heap, task));
  const slots = new Map(
    [...kind.slots].map(([variable, table]) => [variable, stored(machine, machine.read(table, task), table.valueSet!)]),
  );
  const inherited = machine.read(kind.token, task);
  const token = ite(equal(machine.read(layout.tokenHolder, inherited), task), inherited, machine.read(layout.token));
  machine.state.heap = machine.state.heap.update(layout.token, [], () => token);

  const when = statement.kind === "defer" ? statement.when : undefined;
  if (kind.trigger === "await" || (when?.kind === "timer" && !when.repeats)) machine.write(kind.pending, [task], FALSE);
  else machine.notePost(kind, [task]);
  if (when?.kind === "listener") {
    const registration = REGISTRATION.map((slot) => slots.get(slot)!.term);
    fireListener(machine, when, registration);
  }
  if (when?.kind === "main") machine.state.posts = new Set();
  machine.state.origin = machine.state.heap;

  if (kind.trigger === "await") return resume(machine, kind, task, slots);
  if (kind.trigger === "escaped") {
    const self = procedure.self ? machine.unknown("this", flow.abstractHeap.anything) : UNDEFINED;
    const captures = capturesOf(machine, {
      site: flow.abstractHeap.functionSite("closure", procedure),
      value: slots.get(CLOSURE)!,
    });
    return finish(machine, runEntry(machine, procedure, { ...outsideInvocation(machine, procedure, self), captures }));
  }
  const args = procedure.parameters.map(
    (parameter) => slots.get(parameter) ?? machine.unknown(parameter.name, flow.valueSetOf(parameter)),
  );
  const ends = runEntry(machine, procedure, { self: UNDEFINED, args });
  const throws = ends.some(({ kind: end, state, foreign }) => end === "throw" && !state.isDead && !foreign);
  if (kind.trigger === "listener" && throws && !procedure.async) {
    const callbacks = machine.footprint(CAUGHT);
    callbacks.add(callbacks.flags, "throws");
  }
  if (kind.trigger === "listener" && transition.reenters) {
    const relaying = machine.footprint(RELAYING);
    relaying.add(relaying.posts, kind);
  }
  finish(machine, ends);
}

function resume(machine: Machine, kind: ImplicitTask, task: Term, slots: ReadonlyMap<Variable, Value>): void {
  const { execution, flow } = machine;
  const { heap } = machine.state;
  const ends: End[] = [];
  let awaiter: Frame["awaiter"];
  let locals = new Map<Variable, Value>();
  let frame!: Frame;
  const own = promiseSlot(execution, kind);
  for (const call of kind.chain) {
    const { procedure, statement, counted, guarded } = call;
    const inputs = inputsOf(execution, kind, call, heap, task);
    frame = {
      procedure,
      inputs,
      started: copiedHeap(call.atStart, heap, task),
      resumed: heap,
      counted,
      caller: locals,
      awaiter,
      promise: own && !awaiter ? stored(machine, heap.read(own, task), own.valueSet!) : undefined,
      ends,
      breaks: new Map(),
    };
    locals = new Map(
      [...carriedBy(procedure, statement)].map((variable) => [
        variable,
        slots.get(slotOf(execution, procedure, variable))!,
      ]),
    );
    awaiter = { frame, statement, guarded };
  }
  machine.transition.inputs = frame.inputs;
  machine.state.locals = locals;
  assumeInFlight(machine, [frame]);
  const { statement } = kind;
  const awaited = slots.get(slotOf(execution, statement, AWAITED))!;
  countTask(machine, kind, [ownerOf(task), laneOf(task)], -1);
  if (!kind.rejected) wake(machine, kind, task, awaited);
  machine.transition.entered = { guard: machine.guard, heap };

  const carryOn = (): void => {
    if (kind.rejected) return machine.throwIf(TRUE, awaited);
    const promises = awaited.valueSet.filter(
      0,
      (site) => site.form === "promise" || !flow.awaited(ValueSet.objects([site])).thrown.isEmpty,
    );
    const isPromise = isFrom(awaited, (site) => promises.sites.has(site));
    const { returned, thrown } = flow.awaited(promises);
    const rejects = thrown.isEmpty ? FALSE : and(isPromise, fresh("the promise rejects", "Bool"));
    const reason = thrown.isEmpty ? UNDEFINED : fromOutside(machine, "error", thrown);
    const plain = { ...awaited, valueSet: awaited.valueSet.filter(-1, (site) => !promises.sites.has(site)) };
    const result = choose(isPromise, fromOutside(machine, "the awaited value", returned), plain);
    machine.assume(hasSettled(execution, heap, awaited, { rejects, value: ite(rejects, reason.term, result.term) }));
    machine.throwIf(rejects, reason);
    if ("target" in statement) machine.state.locals.set(statement.target, result);
  };
  const guarded = frame.awaiter?.guarded ?? isObserved(machine, frame.procedure);
  runAsync(machine, frame, guarded, {
    statement,
    enclosing: new Set(pathTo(statement, frame.procedure.body)),
    carryOn,
  });
  finish(machine, ends);
}

/** The statements that the target is inside. */
function pathTo(target: Statement, block: Block): Statement[] | undefined {
  if (block.includes(target)) return [];
  for (const statement of block) {
    const inner = blocksOf(statement)
      .map((each) => pathTo(target, each))
      .find((path) => path !== undefined);
    if (inner) return [statement, ...inner];
  }
  return undefined;
}
