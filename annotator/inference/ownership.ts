// Guesses at who holds what. An object has one creator and one first keeper, so an object that belongs to one holder in
// either sense is not another's.
import { Shape, type Site } from "../analysis/shape.js";
import { overlaps, pairsOf } from "../collections.js";
import { and, apply, equal, forall, fresh, implies, not } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { within } from "../symbolic/collections.js";
import { CREATOR, hasLifetime, regionOf } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { variableOf } from "../symbolic/predicates.js";
import { identityOf, partsOf } from "../symbolic/regions.js";
import { isFrom, isObject, type Value } from "../symbolic/value.js";
import type { Hunch } from "./guess.js";
import { stakesOf } from "./stakes.js";
import { refinementsOf } from "./types.js";

/** That the value belongs to `owner`, or to the collection that it is in. */
export function ownershipOf(model: Model, value: Value, owner: Value, container: Term = identityOf(owner)): Hunch[] {
  const { layout, flow } = model;
  const { heap } = layout.start;
  const identity = identityOf(value);
  const concerns = stakesOf(model, value.shape);
  const parts = partsOf(value, (site) => (hasLifetime(site) ? regionOf(site) : undefined));
  const pointersBack = parts.flatMap(({ site, test }) =>
    [...flow.world.namesOf(site)]
      .filter((name) => overlaps(flow.world.member(site, name).sites, owner.shape.sites))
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
      ? [{ claim: implies(test, equal(heap.read(table, identity), owner.term)), concerns: new Set([table]) }]
      : [];
  });
  const isMade = equal(apply(CREATOR, identity), identityOf(owner));
  // An object is its own keeper until it is stored, and from then on its keeper never changes.
  const isKept = and(equal(heap.read(layout.keeper, identity), container), not(equal(identity, container)));
  const marks = concerns.size > 0 ? [isMade, isKept] : [];
  return [...marks.map((mark) => ({ claim: implies(isObject(value), mark), concerns })), ...pointersBack, ...captured];
}

/** The elements of a collection: new variables for one, whether it is there, and its value. */
type Elements = () => { readonly key: Term; readonly isThere: Term; readonly value: Value };

function elementsOf({ layout }: Model, site: Site, collection: Term): Elements[] {
  const { heap } = layout.start;
  if (site.form === "array") {
    const items = layout.item(site);
    return [
      () => {
        const key = fresh("i", "Int");
        const value = { term: heap.read(items, collection, key), shape: items.shape! };
        return { key, value, isThere: within(key, heap.read(layout.length(site), collection)) };
      },
    ];
  }
  if (site.form !== "map" && site.form !== "set") return [];
  const { has, shapes } = layout.keys(site);
  const member: Elements = () => {
    const value = variableOf("key", shapes[0] ?? Shape.EMPTY);
    return { key: value.term, value, isThere: heap.read(has, collection, value.term) };
  };
  const mapped: Elements = () => {
    const { key, isThere } = member();
    return {
      key,
      isThere,
      value: { term: heap.read(layout.value(site), collection, key), shape: layout.value(site).shape! },
    };
  };
  return site.form === "map" ? [member, mapped] : [member];
}

/** What may be true of every element of a collection that `owner` holds. */
export function elementGuesses(model: Model, collection: Value, owner: Value): Hunch[] {
  const identity = identityOf(collection);
  return [...collection.shape.sites].flatMap((site) =>
    elementsOf(model, site, identity).flatMap((element) => {
      const [{ key, isThere, value }, second] = [element(), element()];
      const isIt = isFrom(collection, (other) => other === site);
      const each = [...ownershipOf(model, value, owner, identity), ...refinementsOf(value)].map((hunch) => ({
        ...hunch,
        claim: implies(isIt, forall([key], implies(isThere, hunch.claim))),
      }));
      const concerns = stakesOf(model, value.shape);
      if (key === value.term || concerns.size === 0) return each;
      const areSame = and(isThere, second.isThere, isObject(value), equal(value.term, second.value.term));
      const areDistinct = forall([key, second.key], implies(areSame, equal(key, second.key)));
      return [...each, { claim: implies(isIt, areDistinct), concerns }];
    }),
  );
}

/** That no two of the values are one object. */
export function separationOf(model: Model, values: readonly Value[]): Hunch[] {
  return pairsOf(values.filter(({ shape }) => shape.sites.size > 0)).flatMap(([first, second]) => {
    const concerns = stakesOf(
      model,
      first.shape.filter(0, (site) => second.shape.sites.has(site)),
    );
    return concerns.size > 0 ? [{ claim: not(and(isObject(first), equal(first.term, second.term))), concerns }] : [];
  });
}
