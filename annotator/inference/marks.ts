// Guesses that an object which is marked, or a key which is in a set, has a call at work on it:
//
//   subscriber.running = true;
//   try { subscriber.notify(text); } finally { subscriber.running = false; }
//
// The guesses about tasks say that each such call has its mark. This is the converse, which shows that no mark is left
// once no call is. The call is the one that holds the token which set the mark.
import { BOOLEAN } from "../flow/value-set.js";
import type { Context } from "../prover/context.js";
import { objectsOf } from "../prover/fact.js";
import { allEqual, and, equal, forall, fresh, implies, int, less, or, TRUE, unwrap } from "../smt/build.js";
import { substitute, subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { groupBy } from "../support/collections.js";
import { isCounted, waitingCount } from "../symbolic/ghost/counts.js";
import { ownerOf } from "../symbolic/ghost/owners.js";
import { originOf, type Table, tablesIn } from "../symbolic/heap/heap.js";
import { hasLifetime, isEnvironment, type Region } from "../symbolic/heap/layout.js";
import { isMutable } from "../symbolic/heap/regions.js";
import { isImplicit } from "../symbolic/transition.js";
import type { Candidate } from "./candidate.js";
import { isNumeric } from "./counting/places.js";

/** The flags and sets that some claim speaks of as a whole, and ties to a count. Each comes with the region that it is in. */
export function markedTables({ execution }: Context, claims: readonly Term[]): Map<Table, Region> {
  const { layout, flow } = execution;
  const isCount = (table: Table): boolean =>
    table.kind === "inFlight" ||
    (table.role === "data" && !!table.valueSet && isNumeric(table) && isMutable(execution, table));
  const reads = claims
    .filter((claim) =>
      [...tablesIn(claim)].some((table) => table.keys.length === 1 && isCount(table) && !isQuantified(claim, table)),
    )
    .flatMap((claim) => [...subterms(claim)])
    .filter(({ fn }) => originOf(fn));
  const [all, quantified] = [reads, reads.filter(({ level }) => level > 0)].map(
    (terms) => new Set(terms.map(({ fn }) => originOf(fn)!.table)),
  );
  const flags = [...quantified!].flatMap((table) => {
    const region = layout.homes.get(table)?.region;
    const isFlag = table.keys.length === 1 && table.valueSet?.isOnly(BOOLEAN);
    return region && isFlag && layout.sitesOf(region).every(hasLifetime) ? [[table, region] as const] : [];
  });
  const sets = flow.abstractHeap.sites
    .filter((site) => (site.form === "set" || site.form === "map") && isEnvironment(site))
    .filter((site) => quantified!.has(layout.keys(site).has) || all!.has(layout.keys(site).size))
    .map((site) => [layout.keys(site).has, site] as const);
  return new Map([...flags, ...sets]);
}

function isQuantified(claim: Term, table: Table): boolean {
  return [...subterms(claim)].some(({ fn, level }) => level > 0 && originOf(fn)?.table === table);
}

export function markGuesses(
  { execution }: Context,
  marked: ReadonlyMap<Table, Region>,
  ofTasks: readonly Candidate[],
): Candidate[] {
  const { layout } = execution;
  const [{ heap }, { tokenHolder }] = [layout.start, layout];
  const entryOf = ({ claim }: Candidate): Term => (claim.operator === "unwrap" ? claim.args[0]! : claim);
  const byTable = groupBy(ofTasks, (guess) => originOf(entryOf(guess).fn)?.table);
  return [...marked].flatMap(([table, region]) => {
    const subject = objectsOf(execution, region);
    const keys = table.keys.slice(1).map((sort) => fresh("key", sort));
    const row = [...subject.variables, ...keys];
    const task = heap.read(tokenHolder, heap.read(layout.writer(table), ...row));
    const isCounting = ({ subject: { kind } }: Candidate): Term =>
      kind && isImplicit(kind) && isCounted(kind)
        ? less(int(0), heap.read(waitingCount(layout, kind), ownerOf(row[0]!)))
        : TRUE;
    const workers = (byTable.get(table) ?? []).map((guess) => {
      const isAtWork = and(guess.subject.premise, allEqual(entryOf(guess).args, row), isCounting(guess));
      return substitute(isAtWork, new Map([[guess.subject.variables[0]!, task]]));
    });
    const hasWorker = and(or(...workers), equal(ownerOf(task), ownerOf(row[0]!)));
    const entry = heap.read(table, ...row);
    const isMarked = entry.sort === "Bool" ? entry : unwrap("boolean", entry);
    return workers.length > 0 ? [{ subject, claim: forall(keys, implies(isMarked, hasWorker)) }] : [];
  });
}
