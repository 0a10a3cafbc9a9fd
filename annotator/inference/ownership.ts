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
import { refinementsOf } from "./types.js";

/** Whether it can matter to a proof that two references to such an object are the same. */
function isShareable({ flow: { world } }: Model, site: Site): boolean {
  if (site.form === "timer") return true;
  const members = [...world.contentsOf(site), ...world.namesOf(site)];
  const holdsObjects = site.form !== "opaque" && members.some((name) => world.member(site, name).sites.size > 0);
  return !site.anonymous && (holdsObjects || members.some((name) => world.isMutable(site, name)));
}

/** That the value belongs to `owner`, or to the collection that it is in. */
export function ownershipOf(model: Model, value: Value, owner: Value, container: Term = identityOf(owner)): Term[] {
  const { layout, flow } = model;
  const { heap } = layout.start;
  if (![...value.shape.sites].some((site) => isShareable(model, site))) return [];
  const identity = identityOf(value);
  const pointersBack = partsOf(value, (site) => (hasLifetime(site) ? regionOf(site) : undefined)).flatMap(
    ({ site, test }) =>
      [...flow.world.namesOf(site)]
        .filter((name) => overlaps(flow.world.member(site, name).sites, owner.shape.sites))
        .map((name) => implies(test, equal(heap.read(layout.field(regionOf(site), name), identity), owner.term))),
  );
  const marks = [
    equal(apply(CREATOR, identity), identityOf(owner)),
    equal(heap.read(layout.keeper, identity), container),
  ];
  return [...marks.map((mark) => implies(isObject(value), mark)), ...pointersBack];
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
export function elementGuesses(model: Model, collection: Value, owner: Value): Term[] {
  const identity = identityOf(collection);
  return [...collection.shape.sites].flatMap((site) =>
    elementsOf(model, site, identity).flatMap((element) => {
      const [first, second] = [element(), element()];
      const { key, isThere, value } = first;
      const owned = ownershipOf(model, value, owner, identity);
      const each = [...owned, ...refinementsOf(value)].map((guess) => forall([key], implies(isThere, guess)));
      const areSame = and(isThere, second.isThere, isObject(value), equal(value.term, second.value.term));
      const distinct = owned.length > 0 ? [forall([key, second.key], implies(areSame, equal(key, second.key)))] : [];
      return [...each, ...distinct].map((guess) =>
        implies(
          isFrom(collection, (other) => other === site),
          guess,
        ),
      );
    }),
  );
}

/** That no two of the values are one object. */
export function separationOf(model: Model, values: readonly Value[]): Term[] {
  const mayShare = (first: Value, second: Value): boolean =>
    [...first.shape.sites].some((site) => second.shape.sites.has(site) && isShareable(model, site));
  return pairsOf(values)
    .filter(([first, second]) => mayShare(first, second))
    .map(([first, second]) => not(and(isObject(first), equal(first.term, second.term))));
}
