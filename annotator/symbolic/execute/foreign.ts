// Calls of code outside the checked files, over-approximated.
import { refusedArguments } from "../../flow/accepted.js";
import { givenReceiver, insideOf, isHarmless, withKnown } from "../../flow/exposure.js";
import { PRIMITIVE, type Site, ValueSet } from "../../flow/value-set.js";
import { type Foreign, ITEM, KEY, OTHER, VALUE } from "../../ir/program.js";
import { FALSE, fresh, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import type { Table } from "../heap/heap.js";
import { regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf, mayFail, partsOf } from "../heap/regions.js";
import { mayRefresh } from "../tasks/callbacks.js";
import { callBack, CAUGHT } from "../tasks/reentry.js";
import { forgetLiveObjects } from "../tasks/unseen-changes.js";
import { hasValueSet, isObject, rangedFunction, UNDEFINED, type Value } from "../values/value.js";
import type { Invocation } from "./invoke.js";
import type { Machine } from "./machine.js";

const pureFunctions = new Memo<string, (...args: Term[]) => Value>();

export function callForeign(machine: Machine, foreign: Foreign, invocation: Invocation): Value {
  const { guard, at } = machine;
  const result = runForeign(machine, foreign, invocation);
  if (guard !== FALSE)
    machine.transition.progress?.outsideCalls.push({ foreign, args: invocation.args, result, guard, at });
  return result;
}

function runForeign(machine: Machine, foreign: Foreign, { self, args: listed, spread }: Invocation): Value {
  const { flow } = machine;
  const args = spread ? [...listed, spread] : listed;
  const valueSet = flow.abstractHeap.outside(foreign.result, foreign.fresh);
  if (machine.isPredicate && foreign.effect !== "pure") {
    machine.refuse(
      `an annotation must give the same answer each time and change nothing, and ${foreign.name} may not`,
      "keep its result in a field, and let the annotation read that",
    );
    return UNDEFINED;
  }
  const isInert = foreign.inert ?? machine.isInert;
  const refusals = isInert ? FALSE : refusalOf(machine, foreign, listed, spread);
  const given = isHarmless(foreign) ? [] : [{ ...self, valueSet: givenReceiver(self.valueSet) }, ...args];
  if (!isHarmless(foreign)) {
    [self, ...args].forEach((value) => machine.publish(value));
    mutateExternally(machine, given);
    if (foreign.effect !== "deferring") mayRefresh(machine, given);
    if (!isInert && (foreign.effect !== "deferring" || foreign.library)) forgetLiveObjects(machine);
  }
  const valueSets = args.map((arg) => arg.valueSet);
  const reenters = !isInert && flow.reenters(foreign, self.valueSet, valueSets);
  if (reenters || refusals !== FALSE) machine.transition.outsideCalls.set(machine.at, foreign);
  if (reenters) {
    callBack(machine);
    mutateExternally(machine, given);
    if (foreign.emits && machine.footprint(CAUGHT).flags.has("throws"))
      machine.throwIf(fresh("a listener throws", "Bool"));
  }
  if (reenters && machine.isInert) machine.throwIf(fresh(`${foreign.name} throws`, "Bool"));
  // The code that it runs may throw, whatever the arguments are.
  mayFail(machine, reenters ? TRUE : refusals, `${foreign.name} throws`);
  if (
    foreign.effect === "pure" &&
    valueSet.sites.size === 0 &&
    [self, ...args].every((value) => isFrozen(machine, value.valueSet))
  ) {
    const name = `${foreign.name} ${args.length} ${valueSet.whole} ${[...valueSet.constants].map(String).join()}`;
    return pureFunctions.get(machine.layout, name, () => rangedFunction(foreign.name, valueSet))(
      self.term,
      ...args.map(({ term }) => term),
    );
  }
  return foreign.fresh
    ? freshResult(machine, foreign.name, valueSet)
    : fromOutside(machine, `${foreign.name}(...)`, valueSet);
}

/** When the arguments are such that the call may throw. */
function refusalOf(
  { flow: { abstractHeap } }: Machine,
  foreign: Foreign,
  args: readonly Value[],
  spread?: Value,
): Term {
  const items = spread && ValueSet.union([...spread.valueSet.sites].map((site) => abstractHeap.member(site, ITEM)));
  const valueSets = args.map(({ valueSet }) => valueSet);
  const refusals = refusedArguments(abstractHeap, foreign, valueSets, items);
  return refusals === true ? TRUE : or(...refusals.map((values, position) => isAmong(args[position]!, values)));
}

/** `part` is some of the value's own value set. */
export function isAmong(value: Value, part: ValueSet): Term {
  if (part.isEmpty) return FALSE;
  if (part.includes(value.valueSet)) return TRUE;
  // An anonymous object may be of any site.
  const isAnonymous = [...part.sites].some(({ anonymous }) => anonymous);
  return or(hasValueSet(value.term, part), isAnonymous ? isObject(value) : FALSE);
}

/** A value that outside code supplies now. It may be an object that it has only just made. */
export function fromOutside(machine: Machine, name: string, valueSet: ValueSet): Value {
  if (valueSet.sites.size > 0) machine.forget(new Map());
  return machine.unknown(name, valueSet);
}

function freshResult(machine: Machine, name: string, valueSet: ValueSet): Value {
  if ([...valueSet.sites].some((site) => !site.outside)) return fromOutside(machine, `${name}(...)`, valueSet);
  const choice = rangedFunction(`${name}(...)`, valueSet)();
  const made = partsOf(choice).map(
    ({ test, site }) => [test, () => machine.allocate(site, `object from ${name}`)] as const,
  );
  return machine.cases(
    valueSet.kinds === 0 ? made : [...made, [TRUE, () => ({ ...choice, valueSet: valueSet.filter(PRIMITIVE) })]],
  );
}

/** Whether nothing in the value can ever change, so that a pure function of it is one of its identity. */
function isFrozen({ flow: { abstractHeap } }: Machine, valueSet: ValueSet): boolean {
  return [...valueSet.sites, ...insideOf(abstractHeap, valueSet)].every(
    (site) =>
      site.form !== "opaque" &&
      !abstractHeap.isSlice &&
      abstractHeap.contentsOf(site).every((name) => !abstractHeap.isMutable(site, name)),
  );
}

/** Foreign code may change the objects that it is given, and all that is inside them. */
export function mutateExternally(machine: Machine, values: readonly Value[]): void {
  const given = values.map((value) => ({ ...value, valueSet: withKnown(machine.flow.abstractHeap, value.valueSet) }));
  const changes = new Map<Table, Set<Term> | "all">();
  for (const value of given) {
    for (const site of value.valueSet.sites) {
      for (const table of exposedTables(machine, site))
        (obtain(changes, table, () => new Set<Term>()) as Set<Term>).add(identityOf(value));
    }
  }
  for (const site of insideOf(machine.flow.abstractHeap, ValueSet.union(given.map(({ valueSet }) => valueSet)))) {
    for (const table of exposedTables(machine, site)) changes.set(table, "all");
  }
  if (changes.size > 0) machine.forget(changes);
}

function exposedTables({ flow: { abstractHeap }, layout }: Machine, site: Site): Table[] {
  const names = new Set([...abstractHeap.contentsOf(site), ...abstractHeap.namesOf(site)]);
  return [...names]
    .filter((name) => abstractHeap.isExposed(site, name))
    .flatMap((name) => {
      if (abstractHeap.namesOf(site).has(name)) return [layout.field(regionOf(site), name)];
      if (name === ITEM) return [layout.length(site), layout.item(site)];
      if (name === KEY) return [layout.keys(site).has, layout.keys(site).size];
      if (name === VALUE) return [layout.value(site)];
      return name === OTHER ? [layout.other(regionOf(site))] : [];
    });
}
