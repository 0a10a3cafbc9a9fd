// Guesses about an object that moves between a collection and a task, as a pool's connection does.
import { overlaps, unique } from "../support/collections.js";
import { ITEM, KEY } from "../ir/program.js";
import { and, equal, exists, fresh, implies, not, wrap } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import type { Site } from "../flow/value-set.js";
import { within } from "../symbolic/objects/collections.js";
import { isBorrowable } from "../symbolic/tasks/implicit.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isObject, siteTest, type Value } from "../symbolic/values/value.js";
import type { CandidateClaim } from "./candidate.js";
import { mutableFootprintOf } from "./mutable-footprint.js";
import type { Vocabulary } from "./vocabulary.js";

/** That no other task has the local's object, and that it is in, or not in, a collection that the poster changed. */
export function loanGuesses(execution: ExecutionContext, vocabulary: Vocabulary, local: Value): CandidateClaim[] {
  const { layout, flow } = execution;
  if (!isBorrowable(execution, local.valueSet)) return [];
  const { heap } = layout.start;
  const isIn = (site: Site, collection: Term): Term => {
    if (site.form !== "array") return heap.read(layout.keys(site).has, collection, local.term);
    const index = fresh("i", "Int");
    const isThere = within(index, heap.read(layout.length(site), collection));
    return exists([index], and(isThere, equal(heap.read(layout.item(site), collection, index), local.term)));
  };
  const concerns = mutableFootprintOf(execution, local.valueSet);
  const memberships = flow.abstractHeap.sites
    .filter(({ form }) => form === "array" || form === "set")
    .filter((site) =>
      overlaps(flow.abstractHeap.member(site, site.form === "array" ? ITEM : KEY).sites, local.valueSet.sites),
    )
    .flatMap((site) => {
      const size = site.form === "array" ? layout.length(site) : layout.keys(site).size;
      const rows = vocabulary.entries.flatMap(({ table, keys }) => (table === size && vocabulary.rowOf(keys)) || []);
      return unique(rows).flatMap((row) => {
        const [isOfSite, isThere] = [siteTest(wrap("object", row), [site]), isIn(site, row)];
        const claims = [implies(isOfSite, isThere), implies(isOfSite, not(isThere))];
        return claims.map((claim) => ({
          claim,
          concerns: new Set([...concerns, site.form === "array" ? layout.item(site) : size]),
        }));
      });
    });
  if (memberships.length === 0) return [];
  const isCarried = implies(isObject(local), equal(heap.read(layout.borrower, identityOf(local)), vocabulary.task));
  return [...memberships, ...(concerns.size > 0 ? [{ claim: isCarried, concerns }] : [])];
}
