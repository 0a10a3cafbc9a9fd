// Reading and writing through a reference whose object may be in one of several regions.
import { ValueSet, type Site } from "../../flow/value-set.js";
import { groupBy } from "../../support/collections.js";
import { and, bool, FALSE, fresh, integerOf, ite, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { originOf, type Heap, type Table } from "./heap.js";
import { inhabited } from "./layout.js";
import type { Machine, ExecutionContext } from "../execute/machine.js";
import { choose, constant, isFrom, UNDEFINED, type Value } from "../values/value.js";

export interface Part {
  /** Whether the object is from one of `sites`. */
  readonly test: Term;
  readonly sites: readonly Site[];
  /** The first of them. */
  readonly site: Site;
  /** The value, known to be such an object. */
  readonly value: Value;
}

/** Splits a value's objects into groups that are to be treated alike. Those whose key is `undefined` are left out. */
export function partsOf(value: Value, keyOf: (site: Site) => unknown = (site) => site): Part[] {
  const groups = [...groupBy(value.valueSet.sites, keyOf)].filter(([key]) => key !== undefined);
  return groups.map(([, sites]) => ({
    test: isFrom(value, (site) => sites.includes(site)),
    sites,
    site: sites[0]!,
    value: { ...value, valueSet: ValueSet.objects(sites) },
  }));
}

export function identityOf(value: Value): Term {
  return unwrap("object", value.term);
}

/** The term for whichever part the object is in. */
export function selectTerm(parts: readonly Part[], none: Term, read: (part: Part) => Term): Term {
  if (parts.length === 0) return none;
  return parts.slice(0, -1).reduceRight((rest, part) => ite(part.test, read(part), rest), read(parts.at(-1)!));
}

export function selectValue(parts: readonly Part[], read: (part: Part) => Value): Value {
  if (parts.length === 0) return UNDEFINED;
  return parts.slice(0, -1).reduceRight((rest, part) => choose(part.test, read(part), rest), read(parts.at(-1)!));
}

/** The heap in which an object's contents are to be read. */
export function heapFor(machine: Machine, object: Value, now: Heap = machine.state.heap): Heap {
  return object.past === "self" || object.past === "copy" ? machine.layout.past.heap : now;
}

/** An entry of a table as a value, with as narrow a value set as its term shows. */
export function stored(machine: Machine, term: Term, given: ValueSet): Value {
  const valueSet = inhabited(given);
  const table = originOf(term.fn)?.table;
  if (table) (machine.isPredicate ? machine.execution.specified : machine.transition.reads).add(table);
  if (valueSet.sites.size === 0 && valueSet.whole === 0 && valueSet.constants.size === 1)
    return constant([...valueSet.constants][0]);
  const payload = term.operator === "wrap" ? term.args[0] : undefined;
  const site = payload?.fn && machine.execution.births.get(payload.fn);
  if (site) return { term, valueSet: ValueSet.objects([site]) };
  if (term === UNDEFINED.term) return UNDEFINED;
  if (payload?.operator === "text") return constant(payload.datum);
  if (term.datum === "integer" && payload && integerOf(payload) !== undefined) return constant(Number(payload.datum));
  return { term, valueSet };
}

/** What a two-state predicate finds inside an object that it reached through `old`. */
export function reachedFrom(machine: Machine, object: Value, member: string, found: Value): Value {
  if (object.past === undefined) return found;
  const { abstractHeap } = machine.flow;
  if (object.past === "reached" && [...object.valueSet.sites].some((site) => abstractHeap.isMutable(site, member))) {
    machine.refuse(
      "`old` copies only the object's own fields, so it can't show how another object has changed",
      "keep what you need in a field of this object",
    );
  }
  if (object.past === "self" && member.startsWith("#")) {
    machine.refuse("`old` is a copy, and has no #private fields", "declare the field `private` instead");
  }
  const isCollection = ({ form }: Site): boolean => form === "array" || form === "map" || form === "set";
  if (found.valueSet.sites.size === 0) return found;
  return {
    ...found,
    past: object.past === "self" && [...found.valueSet.sites].every(isCollection) ? "copy" : "reached",
  };
}

/** Whether the user's code can change an entry of the table once its object is made. */
export function isMutable({ layout, flow }: ExecutionContext, table: Table): boolean {
  const home = layout.homes.get(table);
  if (home === undefined) return table.role !== "ghost";
  return layout.sitesOf(home.region).some((site) => flow.abstractHeap.isMutable(site, home.member));
}

/** An error that JavaScript or foreign code may throw here. It matters only if the process can survive it. */
export function mayFail(machine: Machine, condition: Term, name: string = "it throws a TypeError"): void {
  if (condition === FALSE || !machine.catcher.guarded || machine.isPredicate || machine.isInert) return;
  machine.throwIf(and(condition, fresh(name, "Bool")), undefined, true);
}

export function mayBeFrozen(machine: Machine, { sites }: Part): void {
  mayFail(machine, bool(sites.some((site) => machine.flow.abstractHeap.is("frozen", site))));
}
