// Timers, listeners and the other closures that run in a later task.
import { insideOf } from "../../flow/exposure.js";
import { outcomesOf } from "../../flow/narrowing.js";
import { timerSite } from "../../flow/sites.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Expression, Variable } from "../../ir/expression.js";
import type { Procedure, StatementOf } from "../../ir/program.js";
import type { Trigger } from "../../ir/statement.js";
import { and, bool, equal, FALSE, fresh, implies, int, ite, less, not, or, plus, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import { takesToken } from "../ghost/tokens.js";
import { Memo } from "../heap/memo.js";
import { identityOf, type Part, partsOf, stored } from "../heap/regions.js";
import { type ImplicitTask, isImplicit } from "../transition.js";
import type { Value } from "../values/value.js";
import { defineKind, isPending, postImplicit, REGISTRATION } from "./implicit.js";
import { ANYTIME, letOthersRun, MAIN, RELAYING } from "./reentry.js";
import { ABORT_EVENT, asPrivateSignal } from "./signal-state.js";

const escapedKinds = new Memo<Procedure, ImplicitTask>();
const deferredKinds = new Memo<StatementOf<"defer">, ImplicitTask>();

type Listening = Extract<Trigger, { kind: "listener" }>;

export const CLOSURE: Variable = { name: "the callback", temporary: true };

function deferredKind(execution: ExecutionContext, statement: StatementOf<"defer">): ImplicitTask {
  return deferredKinds.get(execution.layout, statement, () => {
    const { flow } = execution;
    const { procedure, when, args } = statement;
    const valueSets = new Map(
      procedure.parameters.slice(0, args.length).map((parameter) => [parameter, flow.valueSetOf(parameter)]),
    );
    if (when.kind === "listener") REGISTRATION.forEach((slot) => valueSets.set(slot, flow.abstractHeap.anything));
    return defineKind(
      execution,
      { trigger: when.kind, procedure, statement, site: timerSite(flow, statement) },
      valueSets,
    );
  });
}

export function defer(machine: Machine, statement: StatementOf<"defer">): Value {
  const { procedure, when } = statement;
  const values = new Map(statement.args.map((arg, index) => [procedure.parameters[index]!, machine.evaluate(arg)]));
  if (when.kind === "listener") {
    const registration = [when.emitter, when.event, when.listener].map((part) => machine.evaluate(part));
    REGISTRATION.forEach((slot, index) => values.set(slot, registration[index]!));
    const keys = registration.map(({ term }) => term);
    const { listeners } = machine.layout;
    // A task whose listener was removed is over, and must not come back to life with the count.
    const [kind, { heap }] = [deferredKind(machine.execution, statement), machine.state];
    machine.fill(kind.pending, [], ([task]) => isPending(machine.execution, kind, heap, task!));
    const count = machine.read(listeners, ...keys);
    // A signal that is aborted calls a new listener only if it is still going through its list.
    const { isAborted } = asPrivateSignal(machine, heap, keys[0]!, registration[0]!.valueSet.sites);
    const isIgnored = or(less(int(0), count), and(isAborted, fresh("the event is over", "Bool")));
    machine.write(listeners, keys, when.distinct ? ite(isIgnored, count, int(1)) : plus(count, int(1)));
  }
  const holdsToken = when.kind === "timer" && takesToken(machine, procedure);
  const handle = postImplicit(machine, deferredKind(machine.execution, statement), values, holdsToken);
  if (machine.handedOn && when.kind !== "main")
    machine.write(
      machine.layout.latest(deferredKind(machine.execution, statement)),
      [machine.handedOn],
      identityOf(handle),
    );
  if (holdsToken) {
    machine.handedOn = machine.read(machine.layout.token);
    machine.beginToken();
  }
  if (when.kind === "listener") {
    const registration = REGISTRATION.map((slot) => values.get(slot)!.term);
    machine.write(
      machine.layout.registrant(deferredKind(machine.execution, statement)),
      registration,
      identityOf(handle),
    );
  }
  if (when.kind === "main") {
    const footprints = [MAIN, ANYTIME].flatMap((owner) => [...machine.footprint(owner).tables]);
    // Where both have a table, the one that says "all" must win.
    letOthersRun(machine, new Map([...footprints, ...footprints.filter(([, rows]) => rows === "all")]));
  }
  return handle;
}

/** `clearTimeout` is a timer's `del`, and `refresh` posts it again. */
export function setArmed(
  machine: Machine,
  handle: Value,
  statement: Pick<StatementOf<"disarm" | "rearm">, "kind" | "family">,
): void {
  const { execution, flow } = machine;
  const timers = { ...handle, valueSet: flow.abstractHeap.behind(handle.valueSet, ({ form }) => form === "timer") };
  for (const { site, test, value } of partsOf(timers, (each) => (each.form === "timer" ? each : undefined))) {
    const made = flow.timers.get(site)!;
    if (made.when.kind !== "timer" || made.when.family !== statement.family) continue;
    const kind = deferredKind(execution, made);
    const task = identityOf(value);
    machine.write(kind.pending, [task], ite(test, bool(statement.kind === "rearm"), machine.read(kind.pending, task)));
    if (statement.kind === "rearm") machine.notePost(kind, [task]);
  }
}

/** Foreign code that is given a timer, by itself or in plain data, may restart it. */
export function mayRefresh(machine: Machine, given: readonly Value[]): void {
  const isTimer = ({ form }: Site): boolean => form === "timer";
  const holders = ValueSet.union(given.map(({ valueSet }) => valueSet)).filter(0, (site) => !site.class);
  const held = [...insideOf(machine.flow.abstractHeap, holders)].filter(isTimer);
  const handles = [...given, ...held.map((site) => machine.unknown("a timer", ValueSet.objects([site])))];
  for (const handle of handles.filter(({ valueSet }) => [...valueSet.sites].some(isTimer))) {
    machine.cases([
      [fresh("the timer is restarted", "Bool"), () => setArmed(machine, handle, { kind: "rearm", family: "timeout" })],
      [bool(true), () => undefined],
    ]);
  }
}

export function unlisten(machine: Machine, statement: StatementOf<"unlisten">): void {
  const { listeners } = machine.layout;
  const given = [statement.emitter, statement.event, statement.listener].flatMap((part) =>
    part ? [machine.evaluate(part)] : [],
  );
  const row = given.map(({ term }) => term);
  // That a private signal's listener is registered means that it is going to run, so its removal is never passed over.
  const { isPrivate } = asPrivateSignal(machine, machine.state.heap, row[0]!, given[0]!.valueSet.sites);
  const isInsideEmit = mayBeInsideEmit(machine, given);
  if (isInsideEmit && isPrivate === FALSE) return;
  const before = machine.state.heap.version(listeners);
  machine.fill(listeners, row, (rest) => {
    const keys = [...row, ...rest];
    const count = before(keys);
    const stays = and(not(isPrivate), isInsideEmit ? TRUE : mayStillRun(machine, keys, count));
    return ite(stays, count, rest.length > 0 ? int(0) : oneFewer(count));
  });
}

/** To be called when a listener starts. A private signal calls each of its own once, and only when it is aborted. */
export function fireListener(machine: Machine, { emitter, once }: Listening, registration: readonly Term[]): void {
  const { layout, flow, state } = machine;
  const { sites } = outcomesOf(emitter, (variable) => flow.valueSetOf(variable)).valueSet;
  const { isPrivate, isAborted } = asPrivateSignal(machine, state.heap, registration[0]!, sites);
  machine.assume(implies(isPrivate, and(isAborted, equal(registration[1]!, ABORT_EVENT))));
  const [count, isLast] = [machine.read(layout.listeners, ...registration), or(bool(once), isPrivate)];
  if (isLast !== FALSE) machine.write(layout.listeners, registration, ite(isLast, oneFewer(count), count));
}

function oneFewer(count: Term): Term {
  return ite(less(int(0), count), plus(count, int(-1)), int(0));
}

/** An `emit` in progress has its own copy of the list, so a listener can't remove another one from it. */
function mayStillRun({ transition, layout }: Machine, keys: readonly Term[], count: Term): Term {
  const { task } = transition.entry;
  if (!task || !isImplicit(task) || task.trigger !== "listener") return bool(false);
  const [emitter, event, listener] = REGISTRATION.map((slot, index) =>
    equal(keys[index]!, layout.start.heap.read(task.slots.get(slot)!, transition.running[0]!)),
  );
  return and(emitter!, event!, or(not(listener!), less(int(1), count)));
}

/** The same holds if this entry point can run inside a callback of another listener of the event. */
function mayBeInsideEmit(machine: Machine, [emitter, event, listener]: readonly Value[]): boolean {
  const { flow, transition } = machine;
  if (transition.entry.start === "task" || transition.entry.start === "module") return false;
  const relaying = machine.footprint(RELAYING);
  for (const [procedure, events] of flow.callbacks.unmodelled) {
    const mayBeRunning = procedure === transition.entry.procedure || relaying.posts.has(procedure);
    if (mayBeRunning && (event === undefined || events.meets(event.valueSet))) return true;
  }
  const valueSetOf = (expression: Expression): ValueSet =>
    outcomesOf(expression, (variable) => flow.valueSetOf(variable)).valueSet;
  const meets = (expression: Expression, value: Value | undefined): boolean =>
    value === undefined || valueSetOf(expression).meets(value.valueSet);
  const rivals = [...relaying.posts].flatMap((kind) => {
    const when = isImplicit(kind) && kind.statement.kind === "defer" ? kind.statement.when : undefined;
    return when?.kind === "listener" && !when.distinct ? [when] : [];
  });
  return rivals.some(
    (rival) =>
      meets(rival.emitter, emitter) && meets(rival.event, event) && !(listener && meets(rival.listener, listener)),
  );
}

/** A closure that foreign code may get can be called at any time, from the moment that it is made. */
export function closure(machine: Machine, statement: StatementOf<"closure">): Value {
  const { execution, flow, layout } = machine;
  const { procedure } = statement;
  const site = flow.abstractHeap.functionSite("closure", procedure);
  const made = machine.allocate(site, "function");
  statement.captures.forEach((capture, index) => {
    const value = machine.evaluate(capture);
    machine.publish(value);
    machine.fill(layout.field(site, `$${index}`), [identityOf(made)], () => value.term);
  });
  if (flow.abstractHeap.is("escaped", site) && procedure.captures.length > 0 && !machine.isPredicate) {
    const kind = escapedKinds.get(layout, procedure, () =>
      defineKind(
        execution,
        { trigger: "escaped", procedure, statement },
        new Map([[CLOSURE, ValueSet.objects([site])]]),
      ),
    );
    postImplicit(machine, kind, new Map([[CLOSURE, made]]), false);
  }
  return made;
}

/** What a closure of one known site has captured. */
export function capturesOf(machine: Machine, { site, value }: Pick<Part, "site" | "value">): Value[] {
  return site.procedure!.captures.map((_, index) => {
    const table = machine.layout.field(site, `$${index}`);
    return stored(machine, machine.read(table, identityOf(value)), table.valueSet!);
  });
}
