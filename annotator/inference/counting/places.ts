// The quantities that a counting invariant can add up. The word is from Petri nets.
import { BOOLEAN, FALSE, INTEGER, NULLISH, type Site, STRING, TRUE, ValueSet } from "../../flow/value-set.js";
import { KEY } from "../../ir/program.js";
import { Context } from "../../prover/context.js";
import { bool, int, is, ite, or, unwrap } from "../../smt/build.js";
import { subterms } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import { type Count, settledCounts, waitingCounts } from "../../symbolic/ghost/counts.js";
import { partTable, topLevelTable } from "../../symbolic/ghost/owners.js";
import { type Table, tablesIn } from "../../symbolic/heap/heap.js";
import { type Region, regionOf } from "../../symbolic/heap/layout.js";
import { isMutable } from "../../symbolic/heap/regions.js";
import { isTracked } from "../../symbolic/tasks/promises.js";
import type { ImplicitTask } from "../../symbolic/transition.js";
import { truthy } from "../../symbolic/values/operators.js";

/** In this order a sum is solved for its places, so that each sum has as few of the user's fields as possible. */
const ROLES = ["waiting", "settled", "one", "constant", "variable", "member"] as const;

/** A larger unit is left to the other guesses, since sampling takes a query for each place. */
const MAX_PLACES = 120;

export interface Place {
  /** `one` is 1 for each owner that has an object of the region. The next two are the user's fields and variables, and a `member` is 1 for each key in a map or set. */
  readonly role: (typeof ROLES)[number];
  readonly table: Table;
  /** Whose field it is. A global has none. */
  readonly region?: Region;
  /** For a count: the same by owner and lane. */
  readonly byLane?: Table;
  readonly kind?: ImplicitTask;
  readonly site?: Site;
}

/** A sum of places that is 0 for each owner of an object of the region, or with no region for what has no owner. */
export interface Balance {
  readonly terms: readonly (readonly [Place, bigint])[];
  readonly region?: Region;
  /** It holds for each key of a map or set, of the tasks and promises in that key's lane. */
  readonly isKeyed: boolean;
}

export function placesIn(balances: readonly Balance[]): Place[] {
  return unique(balances.flatMap(({ terms }) => terms.map(([place]) => place)));
}

export function placesOf({ execution, transitions, system }: Context): Place[] {
  const { layout, flow, implicit } = execution;
  const moved = new Set(transitions.flatMap(({ moves }) => moves.map(({ table }) => table)));
  const regions = unique(flow.abstractHeap.sites.map(regionOf)).filter((each) => moved.has(partTable(layout, each)));
  // `running === inFlight(self.work)` says already what the field counts, and costs far less to prove than a sum.
  const stated = system.program.classes
    .flatMap(({ invariants }) => invariants.map((clause) => execution.formula(clause, false).term))
    .filter((term) =>
      [...subterms(term)].every(({ operator }) => operator !== "or" && operator !== "<=" && operator !== "<"),
    )
    .map((term) => [...tablesIn(term)])
    .filter((tables) => tables.some(({ kind }) => kind === "inFlight"))
    .flat();
  const fields = [...moved].flatMap((table): Place[] => {
    if (stated.includes(table)) return [];
    const region = layout.homes.get(table)?.region;
    if (table.role !== "data" || table.keys.length > 1 || (region && !regions.includes(region))) return [];
    if (isMutable(execution, table))
      return isNumeric(table) || isFlag(table) ? [{ role: "variable", table, region }] : [];
    return isNumeric(table) && table.valueSet!.whole !== 0 ? [{ role: "constant", table, region }] : [];
  });
  const counted = (role: Place["role"], { total, byLane }: Count): Place => ({ role, table: total, byLane });
  const collections = regions.filter(
    (region): region is Site => "form" in region && ["map", "set"].includes(region.form),
  );
  const places: Place[] = [
    ...implicit.map((kind) => ({ ...counted("waiting", waitingCounts(layout, kind)), kind })),
    ...flow.abstractHeap.sites
      .filter((site) => isTracked(execution, site))
      .flatMap((site) =>
        [true, false].map((rejected) => ({ ...counted("settled", settledCounts(layout, site, rejected)), site })),
      ),
    ...regions
      .filter((region) => !collections.includes(region as Site))
      .map((region) => ({ role: "one" as const, table: partTable(layout, region), region })),
    ...system.program.modules.map((module) => ({ role: "one" as const, table: topLevelTable(layout, module) })),
    ...fields,
    ...collections
      .filter((site) => flow.abstractHeap.member(site, KEY).kinds !== 0)
      .map((region) => ({ role: "member" as const, table: layout.keys(region).has, region })),
  ].filter(({ table }) => moved.has(table));
  const hasTasks = places.some(({ role }) => role === "waiting");
  return hasTasks && places.length <= MAX_PLACES
    ? ROLES.flatMap((role) => places.filter((place) => place.role === role))
    : [];
}

export function isNumeric({ valueSet }: Table): boolean {
  return (valueSet!.kinds & INTEGER) !== 0 && valueSet!.sites.size === 0 && !(valueSet!.kinds & STRING);
}

/** A Boolean, or a field that holds an object while something is in progress. It counts 1 while it is truthy. */
function isFlag({ valueSet }: Table): boolean {
  const { kinds, sites } = valueSet!;
  return (
    (kinds & ~(BOOLEAN | NULLISH)) === 0 &&
    (kinds & (FALSE | NULLISH)) !== 0 &&
    (sites.size > 0 || (kinds & TRUE) !== 0)
  );
}

/** An entry of the place's table as a number. */
export function amountIn({ table }: Place, entry: Term): Term {
  if (entry.sort !== "Value") return entry.sort === "Int" ? entry : ite(entry, int(1), int(0));
  if (isNumeric(table)) return ite(is("integer", entry), unwrap("integer", entry), int(0));
  return ite(truthy({ term: entry, valueSet: table.valueSet!.or(ValueSet.of(NULLISH)) }), int(1), int(0));
}

/** That `amountIn` says all there is to say of the entry. */
export function isWhole({ table }: Place, entry: Term): Term {
  return entry.sort === "Value" && isNumeric(table) ? or(is("integer", entry), is("undefined", entry)) : bool(true);
}
