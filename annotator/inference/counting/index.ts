// Guesses that count. A counter, a flag or a stored promise often just tells how many calls are at certain places:
//
//   if (this.taken >= SLOTS) await new Promise((wake) => this.waiters.push(wake)); else this.taken += 1;
//   try { await task(); } finally { this.vacate(); }
//
// Here `taken` is the number of calls inside `task()`, plus the number of waiters that have been woken and not yet run.
// A mutex, a chain of promises, a single flight and a depth of nested callbacks are all such sums.
import { Context } from "../../prover/context.js";
import { objectsOf, WHOLE_PROGRAM } from "../../prover/fact.js";
import { and, atMost, equal, forall, fresh, implies, int, less, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy, overlaps } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { NO_OWNER, ownerOf, partTable } from "../../symbolic/ghost/owners.js";
import type { Region } from "../../symbolic/heap/layout.js";
import type { Candidate } from "../candidate.js";
import { laneGuesses } from "./lanes.js";
import { ownerGuesses } from "./owners.js";
import { amountIn, type Balance, isNumeric, type Place, placesIn, placesOf } from "./places.js";
import { type Ask, conservedSums, weighted } from "./sampling.js";

export async function balancesOf(context: Context, ask: Ask): Promise<Balance[]> {
  const places = placesOf(context);
  const sums = places.length > 0 ? await conservedSums(context, places, ask) : [];
  const all = sums.map((sum): Balance => {
    const terms = places.flatMap((place, index) => (sum[index] === 0n ? [] : [[place, sum[index]!] as const]));
    return {
      terms,
      region: terms.findLast(([place]) => place.region)?.[0].region,
      isKeyed: terms.some(([{ role }]) => role === "member"),
    };
  });
  const has = ({ terms }: Balance, ...roles: Place["role"][]): boolean =>
    terms.some(([{ role }]) => roles.includes(role));
  // What holds among the fields alone is for the annotations to say.
  const ofFields = all.filter(
    (each) => has(each, "waiting", "settled") && has(each, "one", "variable") !== each.isKeyed,
  );
  // A call and the task that waits for its promise come and go together, and a field may count either.
  const ofTasks = all
    .filter((each) => !has(each, "one", "constant", "variable", "member"))
    .flatMap(({ terms }) => {
      const related = ofFields.filter((other) =>
        overlaps(
          terms.map(([place]) => place),
          new Set(other.terms.map(([place]) => place)),
        ),
      );
      return [...groupBy(related, ({ isKeyed }) => isKeyed).values()].map((group) => ({ ...group[0]!, terms }));
    });
  return [...ofFields, ...ofTasks];
}

/** The sums, and what it takes to prove any of them. The objects of the `marked` regions need their owners known too. */
export function countingGuesses(
  context: Context,
  balances: readonly Balance[],
  marked: readonly Region[],
): Record<"sums" | "support", Candidate[]> {
  const { execution } = context;
  const keyed = balances.filter(({ isKeyed }) => isKeyed);
  return {
    sums: balances.flatMap((balance) => claimsOf(execution, balance)),
    support:
      balances.length > 0
        ? [...ownerGuesses(context, balances, marked), ...laneGuesses(execution, placesIn(keyed))]
        : [],
  };
}

/** Each direction apart, since a slot that is lost breaks only one. */
function claimsOf(execution: ExecutionContext, { terms, region, isKeyed }: Balance): Candidate[] {
  const { layout } = execution;
  const { heap } = layout.start;
  const subject = region ? objectsOf(execution, region) : WHOLE_PROGRAM;
  const [self] = subject.variables;
  const [owner, lane] = [self ? ownerOf(self) : NO_OWNER, isKeyed ? [fresh("key", "Value")] : []];
  const amounts = terms.map(([place]) => {
    if (place.role === "one") return int(1);
    if (place.byLane) return heap.read(isKeyed ? place.byLane : place.table, owner, ...lane);
    const row = !place.region
      ? []
      : [place.region === region ? self! : heap.read(partTable(layout, place.region), owner)];
    return amountIn(place, heap.read(place.table, ...row, ...lane));
  });
  const hasRun = terms.flatMap(([{ role, table, region: own }]) =>
    role === "one" && !own ? [equal(heap.read(table), int(1))] : [],
  );
  const side = (sign: bigint): Term =>
    weighted(
      terms.map(([, weight]) => (weight * sign > 0n ? weight * sign : 0n)),
      amounts,
    );
  const [left, right] = [side(1n), side(-1n)];
  const isOnlyPart = region ? equal(heap.read(partTable(layout, region), owner), self!) : TRUE;
  const [last] = terms.at(-1)!;
  // A flag that is set twice counts once, and still tells that something has happened.
  const isFlag =
    last.role === "variable" && !isNumeric(last.table) && terms.slice(0, -1).every(([, weight]) => weight < 0n);
  const sums = [
    atMost(left, right),
    atMost(right, left),
    ...(isFlag ? [implies(less(int(0), right), less(int(0), left))] : []),
  ];
  return sums.map((sum) => ({ subject, claim: and(isOnlyPart, ...hasRun, forall(lane, sum)) }));
}
