// Guesses about the collections among which one object moves its elements:
//
//   if (this.waiting.includes(id) || this.running.has(id)) return;
//   this.waiting.push(id);
//
// A list has no duplicates, two collections have nothing in common, or, if one step adds an element to both, all that is in
// one is a key of the other.
import type { Site, ValueSet } from "../flow/value-set.js";
import { ITEM, KEY } from "../ir/program.js";
import { Context } from "../prover/context.js";
import { and, equal, FALSE, forall, implies, not } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { overlaps, pairsOf, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { type Table, tablesIn } from "../symbolic/heap/heap.js";
import { Memo } from "../symbolic/heap/memo.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { Transition } from "../symbolic/transition.js";
import { keyOf } from "../symbolic/values/operators.js";
import { isFrom, type Value } from "../symbolic/values/value.js";
import type { CandidateClaim } from "./candidate.js";
import { type Elements, elementsOf } from "./ownership.js";

/** What one field holds, if that is of this site. A map counts as the set of its keys. */
interface Collection {
  readonly field: Value;
  readonly site: Site;
  readonly isIt: Term;
  readonly table: Table;
  readonly valueSet: ValueSet;
  readonly element: Elements;
}

const tested = new Memo<Context, ReadonlySet<Table>>();

/** What is in a set can't matter if nothing asks. */
function testedTables(context: Context): ReadonlySet<Table> {
  const { execution, transitions, system } = context;
  return tested.get(execution.layout, context, () => {
    const tests = transitions.flatMap(({ conditions }) => conditions.map(({ term }) => term));
    const invariants = system.program.classes.flatMap((each) => each.invariants);
    const terms = unique([...tests, ...invariants.map((each) => execution.formula(each, false).term)]);
    return new Set(terms.flatMap((term) => [...tablesIn(term)]));
  });
}

export function collectionGuesses(context: Context, fields: readonly Value[]): CandidateClaim[] {
  const { execution, transitions } = context;
  const collections = fields
    .flatMap((field) => collectionsIn(execution, field))
    .filter(({ site, table }) => site.form === "array" || testedTables(context).has(table));
  const pairs = pairsOf(collections).filter(([a, b]) => a.field !== b.field && a.valueSet.meets(b.valueSet));
  const ofLists = collections.flatMap((list) => {
    const related = pairs.filter((pair) => pair.includes(list)).flat();
    const concerns = new Set(related.map(({ table }) => table));
    return list.site.form === "array" && related.length > 0 ? [{ claim: hasNoDuplicates(list), concerns }] : [];
  });
  const ofPairs = pairs.flatMap(([a, b]) => {
    const claims = transitions.some((each) => overlaps(addedTo(a, each), new Set(addedTo(b, each))))
      ? [...isAmongKeys(execution, a, b), ...isAmongKeys(execution, b, a)]
      : [areDisjoint(execution, a, b)];
    return claims.map((claim) => ({
      claim: implies(and(a.isIt, b.isIt), claim),
      concerns: new Set([a.table, b.table]),
    }));
  });
  return [...ofLists, ...ofPairs];
}

function addedTo({ table, site }: Collection, { writes }: Transition): Term[] {
  return writes
    .filter((write) => write.table === table && write.entry && write.entry !== FALSE)
    .map(({ keys, entry }) => (site.form === "array" ? entry! : keys[1]!));
}

function collectionsIn(execution: ExecutionContext, field: Value): Collection[] {
  const { layout, flow } = execution;
  return [...field.valueSet.sites].flatMap((site) => {
    const [element] = site.outside ? [] : elementsOf(execution, site, identityOf(field));
    if (element === undefined) return [];
    const table = site.form === "array" ? layout.item(site) : layout.keys(site).has;
    const valueSet = flow.abstractHeap.member(site, site.form === "array" ? ITEM : KEY);
    return [{ field, site, table, valueSet, element, isIt: isFrom(field, (each) => each === site) }];
  });
}

function hasNoDuplicates({ isIt, element }: Collection): Term {
  const [first, second] = [element(), element()];
  const areSame = and(first.isThere, second.isThere, equal(keyOf(first.value).term, keyOf(second.value).term));
  return implies(isIt, forall([first.key, second.key], implies(areSame, equal(first.key, second.key))));
}

function hasKey({ layout }: ExecutionContext, { table, field }: Collection, value: Value): Term {
  return layout.start.heap.read(table, identityOf(field), keyOf(value).term);
}

function areDisjoint(execution: ExecutionContext, a: Collection, b: Collection): Term {
  if (b.site.form === "array" && a.site.form !== "array") return areDisjoint(execution, b, a);
  const [first, second] = [a.element(), b.element()];
  const isInOther =
    b.site.form === "array"
      ? not(forall([second.key], implies(second.isThere, not(equal(first.value.term, second.value.term)))))
      : hasKey(execution, b, first.value);
  return forall([first.key], implies(first.isThere, not(isInOther)));
}

function isAmongKeys(execution: ExecutionContext, part: Collection, whole: Collection): Term[] {
  const { key, isThere, value } = part.element();
  return whole.site.form === "array" ? [] : [forall([key], implies(isThere, hasKey(execution, whole, value)))];
}
