// Finding what a call runs.
import { isCalledAsForeign, untraced } from "../../flow/exposure.js";
import { foreignOn, HOOK, kindsWith, propertyOf } from "../../flow/properties.js";
import { signalMethod } from "../../flow/signals.js";
import { isCallable, PRIMITIVE, type Site, ValueSet } from "../../flow/value-set.js";
import type { ClassDefinition, Foreign, StatementOf } from "../../ir/program.js";
import { and, FALSE, int, less, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy } from "../../support/collections.js";
import { identityOf, type Part, partsOf } from "../heap/regions.js";
import { collectionParts, itemOf, lengthOf } from "../objects/collections.js";
import { getNamed, initialise, partsFor } from "../objects/objects.js";
import { capturesOf } from "../tasks/callbacks.js";
import { suspend } from "../tasks/implicit.js";
import { callSettler } from "../tasks/promises.js";
import { abort, newController, throwIfAborted } from "../tasks/signals.js";
import { receiverOf } from "../tasks/tasks.js";
import { choose, hasKind, UNDEFINED, type Value } from "../values/value.js";
import { callForeign } from "./foreign.js";
import { type Invocation, invoke } from "./invoke.js";
import type { Machine } from "./machine.js";

type Option = readonly [test: Term, run: () => Value | void];

export function call(machine: Machine, statement: StatementOf<"call">): Value {
  const { callee } = statement;
  const invocation: Invocation = {
    self: statement.receiver ? machine.evaluate(statement.receiver) : UNDEFINED,
    args: statement.args.map((arg) => machine.evaluate(arg)),
    spread: statement.spread && machine.evaluate(statement.spread),
    awaitedAt: statement.awaited ? statement : undefined,
  };
  let value: Value;
  if (callee.kind === "procedure") value = invoke(machine, callee.procedure, { ...invocation, viaSuper: true });
  else if (callee.kind === "method") value = callMethod(machine, callee.name, callee.foreign, invocation);
  else if (callee.kind === "value")
    value = callValue(machine, machine.evaluate(callee.value), callee.foreign, invocation);
  else if (callee.foreign.makesController) value = newController(machine, callee.foreign);
  else value = callForeign(machine, callee.foreign, invocation);
  // An async callee that was followed has suspended already, and left no runs here.
  if (statement.awaited) wait(machine, statement, value);
  return value;
}

export function wait(machine: Machine, statement: StatementOf<"call" | "await">, value: Value): void {
  suspend(
    machine,
    { frame: machine.frame, statement, locals: machine.state.locals, guarded: machine.catcher.guarded },
    { value, rejected: false },
  );
}

export function callMethod(machine: Machine, name: string, foreign: Foreign, invocation: Invocation): Value {
  const { self } = invocation;
  const able = kindsWith(name);
  machine.throwIf(hasKind(self, PRIMITIVE & ~able));
  const on = (part: Part): Value | void => {
    const own = { ...invocation, self: part.value };
    const property = propertyOf(machine.flow.abstractHeap, part.site, name);
    if (part.site.form === "timer" && name === "refresh")
      machine.unsupported("this restarts a timer through `any`", "give the handle the type NodeJS.Timeout");
    const modelled = !machine.isPredicate && signalMethod(machine.flow.abstractHeap, part.site, name);
    if (modelled) return modelled === "abort" ? abort(machine, part, foreign, own) : throwIfAborted(machine, part);
    if (property.kind === "volatile") return callForeign(machine, foreignOn(part.site, name, foreign), own);
    if (property.kind === "method" && !property.replaceable) return invoke(machine, property.procedure, own);
    if (part.site.form === "unknown")
      return callForeign(machine, untraced(machine.flow.abstractHeap, foreign, part.value.valueSet), own);
    return callValue(machine, getNamed(machine, part, name, foreign.result), foreign, own);
  };
  const primitive = { ...self, valueSet: self.valueSet.filter(able) };
  // Each foreign call may let every entry point in, so the receivers for which it is the same call share one.
  const parts = groupBy(partsFor(machine, self, name), (part) => foreignCallOn(machine, part, name, foreign));
  const together = (kind: "as described" | "untraced"): Option[] => {
    const own = parts.get(kind) ?? [];
    const receiver = { ...self, valueSet: ValueSet.union(own.map(({ value }) => value.valueSet)) };
    const call = (): Value => {
      for (const part of kind === "untraced" ? own.filter(({ site }) => site.form !== "unknown") : [])
        machine.throwIf(and(part.test, hasKind(getNamed(machine, part, name, foreign.result), PRIMITIVE)));
      const { abstractHeap } = machine.flow;
      const callees = own.flatMap(({ sites }) => sites).map((site) => abstractHeap.member(site, name));
      const source = ValueSet.union([receiver.valueSet, ...callees]);
      return callForeign(machine, kind === "untraced" ? untraced(abstractHeap, foreign, source) : foreign, {
        ...invocation,
        self: receiver,
      });
    };
    return own.length > 1
      ? [[or(...own.map(({ test }) => test)), call]]
      : own.map((part) => [part.test, () => on(part)]);
  };
  return machine.cases([
    ...(parts.get(undefined) ?? []).map((part): Option => [part.test, () => on(part)]),
    ...together("as described"),
    ...together("untraced"),
    [hasKind(self, able), () => callForeign(machine, foreign, { ...invocation, self: primitive })],
  ]);
}

function settleWith(machine: Machine, settler: Value, { args: [first], spread }: Invocation): void {
  const parts = spread && !first ? collectionParts(machine, spread, "array") : [];
  const value = first ?? choose(less(int(0), lengthOf(machine, parts)), itemOf(machine, parts, int(0)), UNDEFINED);
  machine.publish(value);
  callSettler(machine, settler, value);
}

/** Undefined if the method may be checked code, or means something else on this receiver than on others. */
function foreignCallOn(
  { flow: { abstractHeap } }: Machine,
  { site, sites }: Part,
  name: string,
  foreign: Foreign,
): "as described" | "untraced" | undefined {
  if (signalMethod(abstractHeap, site, name)) return undefined;
  const { kind } = propertyOf(abstractHeap, site, name);
  if (kind === "volatile")
    return site.form !== "timer" && foreignOn(site, name, foreign) === foreign ? "as described" : undefined;
  if (kind !== "field") return undefined;
  const callee = ValueSet.union(sites.map((each) => abstractHeap.member(each, name)));
  const isForeign = callee.sites.size > 0 && [...callee.sites].every(isCalledAsForeign(abstractHeap, callee));
  return site.form === "unknown" || isForeign ? "untraced" : undefined;
}

export function callValue(machine: Machine, callee: Value, foreign: Foreign, invocation: Invocation): Value {
  machine.throwIf(hasKind(callee, PRIMITIVE));
  const isForeign = isCalledAsForeign(machine.flow.abstractHeap, callee.valueSet);
  const run = (part: Part): Value | void => {
    const { site } = part;
    if (isForeign(site))
      return callForeign(machine, untraced(machine.flow.abstractHeap, foreign, callee.valueSet), invocation);
    if (site.form === "closure")
      return invoke(machine, site.procedure!, { ...invocation, captures: capturesOf(machine, part) });
    if (site.form === "bound")
      return invoke(machine, site.procedure!, { ...invocation, self: receiverOf(machine, part) });
    if (site.form === "settler") return settleWith(machine, part.value, invocation);
    if (site.form === "function") return callForeign(machine, HOOK, invocation);
    return machine.throwIf(TRUE);
  };
  const parts = partsOf(callee, (site) =>
    isForeign(site) ? "outside" : isCallable(site) && site.form !== "settler" ? site : site.form,
  );
  return machine.cases(parts.map((part) => [part.test, () => run(part)]));
}

/** `owner` says which of the class's sites this is. `run` calls the initialiser on the new object. */
export function construct(
  machine: Machine,
  definition: ClassDefinition,
  owner: unknown,
  run: (self: Value) => void,
): Value {
  return constructAt(machine, machine.flow.abstractHeap.instanceSite(owner, definition), run);
}

export function constructAt(machine: Machine, site: Site, run: (self: Value) => void): Value {
  const definition = site.class!;
  const self = machine.allocate(site);
  const live = machine.layout.live(definition);
  initialise(machine, site, self, new Map());
  machine.write(live, [identityOf(self)], FALSE);
  machine.constructing.push({ definition, identity: identityOf(self) });
  run(self);
  machine.constructing.pop();
  machine.write(live, [identityOf(self)], TRUE);
  return self;
}
