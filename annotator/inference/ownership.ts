// Guesses at who holds what. An object has one creator and one first first owner, so an object that belongs to one holder in
// either sense is not another's.
import { type Site, ValueSet } from "../flow/value-set.js";
import { KEY } from "../ir/program.js";
import { and, apply, equal, forall, fresh, implies, not } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { overlaps, pairsOf } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { variableOf } from "../symbolic/execute/predicates.js";
import { CREATOR, hasLifetime, regionOf } from "../symbolic/heap/layout.js";
import { identityOf, partsOf } from "../symbolic/heap/regions.js";
import { within } from "../symbolic/objects/collections.js";
import { isFrom, isObject, type Value } from "../symbolic/values/value.js";
import type { CandidateClaim } from "./candidate.js";
import { mutableFootprintOf } from "./mutable-footprint.js";
import { refinementsOf } from "./types.js";

/** That the value belongs to `owner`, or to the collection that it is in. */
export function ownershipOf(
  execution: ExecutionContext,
  value: Value,
  owner: Value,
  container: Term = identityOf(owner),
): CandidateClaim[] {
  const { layout, flow } = execution;
  const { heap } = layout.start;
  const identity = identityOf(value);
  const concerns = mutableFootprintOf(execution, value.valueSet);
  const parts = partsOf(value, (site) => (hasLifetime(site) ? regionOf(site) : undefined));
  const pointersBack = parts.flatMap(({ site, test }) =>
    [...flow.abstractHeap.namesOf(site)]
      .filter((name) => overlaps(flow.abstractHeap.member(site, name).sites, owner.valueSet.sites))
      .map((name) => layout.field(regionOf(site), name))
      .map((table) => ({
        claim: implies(test, equal(heap.read(table, identity), owner.term)),
        concerns: new Set([table, ...concerns]),
      })),
  );
  // An arrow function in a field has captured `this`.
  const captured = partsOf(value, (site) => (site.form === "closure" ? site : undefined)).flatMap(({ site, test }) => {
    const index = site.procedure!.captures.findIndex(({ name }) => name === "this");
    const table = index < 0 ? undefined : layout.field(site, `$${index}`);
    return table
      ? [
          {
            claim: implies(test, equal(heap.read(table, identity), owner.term)),
            concerns: new Set([table, layout.listeners]),
          },
        ]
      : [];
  });
  const isMade = equal(apply(CREATOR, identity), identityOf(owner));
  // An object is its own first owner until it is stored, and from then on its first owner never changes.
  const isKept = and(equal(heap.read(layout.firstOwner, identity), container), not(equal(identity, container)));
  const marks = concerns.size > 0 ? [isMade, isKept] : [];
  return [...marks.map((mark) => ({ claim: implies(isObject(value), mark), concerns })), ...pointersBack, ...captured];
}

/** The elements of a collection: new variables for one, whether it is there, and its value. */
export type Elements = () => { readonly key: Term; readonly isThere: Term; readonly value: Value };

export function elementsOf({ layout }: ExecutionContext, site: Site, collection: Term): Elements[] {
  const { heap } = layout.start;
  if (site.form === "array") {
    const items = layout.item(site);
    return [
      () => {
        const key = fresh("i", "Int");
        const value = { term: heap.read(items, collection, key), valueSet: items.valueSet! };
        return { key, value, isThere: within(key, heap.read(layout.length(site), collection)) };
      },
    ];
  }
  if (site.form !== "map" && site.form !== "set") return [];
  const { has, valueSets } = layout.keys(site);
  const member: Elements = () => {
    const value = variableOf("key", valueSets[0] ?? ValueSet.EMPTY);
    return { key: value.term, value, isThere: heap.read(has, collection, value.term) };
  };
  const mapped: Elements = () => {
    const { key, isThere } = member();
    return {
      key,
      isThere,
      value: { term: heap.read(layout.value(site), collection, key), valueSet: layout.value(site).valueSet! },
    };
  };
  return site.form === "map" ? [member, mapped] : [member];
}

/** What may be true of every element of a collection that `owner` holds. */
export function elementGuesses(execution: ExecutionContext, collection: Value, owner: Value): CandidateClaim[] {
  const identity = identityOf(collection);
  return [...collection.valueSet.sites].flatMap((site) =>
    elementsOf(execution, site, identity).flatMap((element) => {
      const [{ key, isThere, value }, second] = [element(), element()];
      const isIt = isFrom(collection, (other) => other === site);
      const each = [...ownershipOf(execution, value, owner, identity), ...refinementsOf(value)].map((candidate) => ({
        ...candidate,
        claim: implies(isIt, forall([key], implies(isThere, candidate.claim))),
      }));
      if (site.form === "map" && key !== value.term)
        for (const claim of keyedByField(execution, site, key, value))
          each.push({ claim: implies(isIt, forall([key], implies(isThere, claim))) });
      const concerns = mutableFootprintOf(execution, value.valueSet);
      if (key === value.term || concerns.size === 0) return each;
      const areSame = and(isThere, second.isThere, isObject(value), equal(value.term, second.value.term));
      const areDistinct = forall([key, second.key], implies(areSame, equal(key, second.key)));
      return [...each, { claim: implies(isIt, areDistinct), concerns }];
    }),
  );
}

/** That a map's value has its key in a field, as after `this.open.set(ticket.id, ticket)`. */
function keyedByField(
  { layout, flow: { abstractHeap } }: ExecutionContext,
  map: Site,
  key: Term,
  value: Value,
): Term[] {
  const keys = abstractHeap.member(map, KEY);
  return partsOf(value, (site) => (hasLifetime(site) ? regionOf(site) : undefined)).flatMap(({ site, test }) =>
    [...abstractHeap.namesOf(site)]
      .filter((name) => !abstractHeap.isMutable(site, name) && abstractHeap.member(site, name).includes(keys))
      .map((name) =>
        implies(test, equal(layout.start.heap.read(layout.field(regionOf(site), name), identityOf(value)), key)),
      ),
  );
}

/** That no two of the values are one object. */
export function separationOf(execution: ExecutionContext, values: readonly Value[]): CandidateClaim[] {
  return pairsOf(values.filter(({ valueSet }) => valueSet.sites.size > 0)).flatMap(([first, second]) => {
    const concerns = mutableFootprintOf(
      execution,
      first.valueSet.filter(0, (site) => second.valueSet.sites.has(site)),
    );
    return concerns.size > 0 ? [{ claim: not(and(isObject(first), equal(first.term, second.term))), concerns }] : [];
  });
}
