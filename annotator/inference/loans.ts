// Guesses about an object that moves between a collection and a task, as a pool's connection does.
import { overlaps, unique } from "../collections.js";
import { ITEM, KEY } from "../ir/program.js";
import { and, equal, exists, fresh, implies, not, wrap } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Site } from "../analysis/shape.js";
import { within } from "../symbolic/collections.js";
import { isLendable } from "../symbolic/hidden.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf } from "../symbolic/regions.js";
import { isObject, siteTest, type Value } from "../symbolic/value.js";
import type { Hunch } from "./guess.js";
import { stakesOf } from "./stakes.js";
import type { Vocabulary } from "./vocabulary.js";

/** That no other task has the local's object, and that it is in, or not in, a collection that the poster changed. */
export function loanGuesses(model: Model, vocabulary: Vocabulary, local: Value): Hunch[] {
  const { layout, flow } = model;
  if (!isLendable(model, local.shape)) return [];
  const { heap } = layout.start;
  const isIn = (site: Site, collection: Term): Term => {
    if (site.form !== "array") return heap.read(layout.keys(site).has, collection, local.term);
    const index = fresh("i", "Int");
    const isThere = within(index, heap.read(layout.length(site), collection));
    return exists([index], and(isThere, equal(heap.read(layout.item(site), collection, index), local.term)));
  };
  const concerns = stakesOf(model, local.shape);
  const memberships = flow.world.sites
    .filter(({ form }) => form === "array" || form === "set")
    .filter((site) => overlaps(flow.world.member(site, site.form === "array" ? ITEM : KEY).sites, local.shape.sites))
    .flatMap((site) => {
      const size = site.form === "array" ? layout.length(site) : layout.keys(site).size;
      const rows = vocabulary.entries.flatMap(({ table, keys }) => (table === size && vocabulary.rowOf(keys)) || []);
      return unique(rows).flatMap((row) => {
        const [isOfSite, isThere] = [siteTest(wrap("object", row), [site]), isIn(site, row)];
        const claims = [implies(isOfSite, isThere), implies(isOfSite, not(isThere))];
        return claims.map((claim) => ({ claim, concerns: new Set([...concerns, size]) }));
      });
    });
  if (memberships.length === 0) return [];
  const isCarried = implies(isObject(local), equal(heap.read(layout.carrier, identityOf(local)), vocabulary.task));
  return [...memberships, ...(concerns.size > 0 ? [{ claim: isCarried, concerns }] : [])];
}
