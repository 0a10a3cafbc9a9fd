// Timers, listeners and the other closures that run in a later task.
import { insideOf } from "../analysis/exposure.js";
import { outcomesOf } from "../analysis/narrowing.js";
import { timerSite } from "../analysis/sites.js";
import { Shape, type Site } from "../analysis/shape.js";
import type { Expression, Variable } from "../ir/expression.js";
import type { StatementOf } from "../ir/program.js";
import { and, bool, equal, fresh, int, ite, less, not, or, plus } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { defineKind, isPending, postHidden, REGISTRATION } from "./hidden.js";
import type { Machine, Model } from "./machine.js";
import { ANYTIME, letOthersRun, MAIN, RELAYING } from "./reentry.js";
import { identityOf, partsOf, stored, type Part } from "./regions.js";
import { takesStrand } from "./strands.js";
import { isHidden, type HiddenKind } from "./trace.js";
import type { Value } from "./value.js";

export const CLOSURE: Variable = { name: "the callback", temporary: true };

function deferredKind(model: Model, statement: StatementOf<"defer">): HiddenKind {
  return model.layout.once(statement, "kind", () => {
    const { flow } = model;
    const { procedure, when, args } = statement;
    const shapes = new Map(
      procedure.parameters.slice(0, args.length).map((parameter) => [parameter, flow.shapeOf(parameter)]),
    );
    if (when.kind === "listener") REGISTRATION.forEach((slot) => shapes.set(slot, flow.world.anything));
    return defineKind(model, { occasion: when.kind, procedure, statement, site: timerSite(flow, statement) }, shapes);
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
    const [kind, { heap }] = [deferredKind(machine.model, statement), machine.state];
    machine.fill(kind.pending, [], ([task]) => isPending(machine.model, kind, heap, task!));
    const count = machine.read(listeners, ...keys);
    machine.write(listeners, keys, when.distinct ? ite(less(int(0), count), count, int(1)) : plus(count, int(1)));
  }
  const bears = when.kind === "timer" && takesStrand(machine, procedure);
  const handle = postHidden(machine, deferredKind(machine.model, statement), values, bears);
  if (machine.handedOn && when.kind !== "main")
    machine.write(
      machine.layout.latest(deferredKind(machine.model, statement)),
      [machine.handedOn],
      identityOf(handle),
    );
  if (bears) {
    machine.handedOn = machine.read(machine.layout.strand);
    machine.beginStrand();
  }
  if (when.kind === "listener") {
    const registration = REGISTRATION.map((slot) => values.get(slot)!.term);
    machine.write(machine.layout.registrant(deferredKind(machine.model, statement)), registration, identityOf(handle));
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
  const { model, flow } = machine;
  const timers = { ...handle, shape: flow.world.behind(handle.shape, ({ form }) => form === "timer") };
  for (const { site, test, value } of partsOf(timers, (each) => (each.form === "timer" ? each : undefined))) {
    const made = flow.timers.get(site)!;
    if (made.when.kind !== "timer" || made.when.family !== statement.family) continue;
    const kind = deferredKind(model, made);
    const task = identityOf(value);
    machine.write(kind.pending, [task], ite(test, bool(statement.kind === "rearm"), machine.read(kind.pending, task)));
    if (statement.kind === "rearm") machine.notePost(kind, [task]);
  }
}

/** Foreign code that is given a timer, by itself or in plain data, may restart it. */
export function mayRefresh(machine: Machine, given: readonly Value[]): void {
  const isTimer = ({ form }: Site): boolean => form === "timer";
  const holders = Shape.union(given.map(({ shape }) => shape)).filter(0, (site) => !site.class);
  const held = [...insideOf(machine.flow.world, holders)].filter(isTimer);
  const handles = [...given, ...held.map((site) => machine.unknown("a timer", Shape.objects([site])))];
  for (const handle of handles.filter(({ shape }) => [...shape.sites].some(isTimer))) {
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
  if (mayBeInsideEmit(machine, given)) return;
  const row = given.map(({ term }) => term);
  const before = machine.state.heap.version(listeners);
  machine.fill(listeners, row, (rest) => {
    const keys = [...row, ...rest];
    const count = before(keys);
    return ite(mayStillRun(machine, keys, count), count, rest.length > 0 ? int(0) : oneFewer(count));
  });
}

export function oneFewer(count: Term): Term {
  return ite(less(int(0), count), plus(count, int(-1)), int(0));
}

/** An `emit` in progress has its own copy of the list, so a listener can't remove another one from it. */
function mayStillRun({ trace, layout }: Machine, keys: readonly Term[], count: Term): Term {
  const { task } = trace.entry;
  if (!task || !isHidden(task) || task.occasion !== "listener") return bool(false);
  const [emitter, event, listener] = REGISTRATION.map((slot, index) =>
    equal(keys[index]!, layout.start.heap.read(task.slots.get(slot)!, trace.running[0]!)),
  );
  return and(emitter!, event!, or(not(listener!), less(int(1), count)));
}

/** The same holds if this entry point can run inside a callback of another listener of the event. */
function mayBeInsideEmit(machine: Machine, [emitter, event, listener]: readonly Value[]): boolean {
  const { flow, trace } = machine;
  if (trace.entry.start === "task" || trace.entry.start === "module") return false;
  const shapeOf = (expression: Expression): Shape => outcomesOf(expression, (variable) => flow.shapeOf(variable)).shape;
  const meets = (expression: Expression, value: Value | undefined): boolean =>
    value === undefined || shapeOf(expression).meets(value.shape);
  const rivals = [...machine.footprint(RELAYING).posts].flatMap((kind) => {
    const when = isHidden(kind) && kind.statement.kind === "defer" ? kind.statement.when : undefined;
    return when?.kind === "listener" && !when.distinct ? [when] : [];
  });
  return rivals.some(
    (rival) =>
      meets(rival.emitter, emitter) && meets(rival.event, event) && !(listener && meets(rival.listener, listener)),
  );
}

/** A closure that foreign code may get can be called at any time, from the moment that it is made. */
export function closure(machine: Machine, statement: StatementOf<"closure">): Value {
  const { model, flow, layout } = machine;
  const { procedure } = statement;
  const site = flow.world.functionSite("closure", procedure);
  const made = machine.allocate(site, "function");
  statement.captures.forEach((capture, index) => {
    const value = machine.evaluate(capture);
    machine.publish(value);
    machine.fill(layout.field(site, `$${index}`), [identityOf(made)], () => value.term);
  });
  if (flow.world.is("escaped", site) && procedure.captures.length > 0 && !machine.isPredicate) {
    const kind = layout.once(procedure, "kind", () =>
      defineKind(model, { occasion: "escaped", procedure, statement }, new Map([[CLOSURE, Shape.objects([site])]])),
    );
    postHidden(machine, kind, new Map([[CLOSURE, made]]), false);
  }
  return made;
}

/** What a closure of one known site has captured. */
export function capturesOf(machine: Machine, { site, value }: Pick<Part, "site" | "value">): Value[] {
  return site.procedure!.captures.map((_, index) => {
    const table = machine.layout.field(site, `$${index}`);
    return stored(machine, machine.read(table, identityOf(value)), table.shape!);
  });
}
