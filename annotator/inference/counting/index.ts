// Guesses that count. A counter, a flag or a stored promise often just tells how many calls are at certain places:
//
//   if (this.taken >= SLOTS) await new Promise((wake) => this.waiters.push(wake)); else this.taken += 1;
//   try { await task(); } finally { this.vacate(); }
//
// Here `taken` is the number of calls inside `task()`, plus the number of waiters that have been woken and not yet run.
// A mutex, a chain of promises, a single flight and a depth of nested callbacks are all such sums.
import { Context } from "../../prover/context.js";
import { objectsOf, WHOLE_PROGRAM } from "../../prover/fact.js";
import { and, atMost, equal, int, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { NO_OWNER, ownerOf, partTable } from "../../symbolic/ghost/owners.js";
import type { Region } from "../../symbolic/heap/layout.js";
import type { Candidate } from "../candidate.js";
import { ownerGuesses } from "./owners.js";
import { amountIn, type Place, placesOf } from "./places.js";
import { type Ask, conservedSums, weighted } from "./sampling.js";

/** A sum of places that is 0 for each owner of an object of the region, or with no region for what has no owner. */
export interface Balance {
  readonly terms: readonly (readonly [Place, bigint])[];
  readonly region?: Region;
}

export async function balancesOf(context: Context, ask: Ask): Promise<Balance[]> {
  const places = placesOf(context);
  const sums = places.length > 0 ? await conservedSums(context, places, ask) : [];
  return sums.flatMap((sum) => {
    const terms = places.flatMap((place, index) => (sum[index] === 0n ? [] : [[place, sum[index]!] as const]));
    const has = (...roles: Place["role"][]): boolean => terms.some(([{ role }]) => roles.includes(role));
    // What holds among the fields alone is for the annotations to say.
    if (!has("waiting", "settled") || !has("one", "variable")) return [];
    return [{ terms, region: terms.at(-1)![0].region }];
  });
}

export function countingGuesses(context: Context, balances: readonly Balance[]): Candidate[] {
  if (balances.length === 0) return [];
  const { execution } = context;
  const places = unique(balances.flatMap(({ terms }) => terms.map(([place]) => place)));
  return [...balances.flatMap((balance) => claimsOf(execution, balance)), ...ownerGuesses(execution, places)];
}

/** Each direction apart, since a slot that is lost breaks only one. */
function claimsOf(execution: ExecutionContext, { terms, region }: Balance): Candidate[] {
  const { layout } = execution;
  const { heap } = layout.start;
  const subject = region ? objectsOf(execution, region) : WHOLE_PROGRAM;
  const [self] = subject.variables;
  const owner = self ? ownerOf(self) : NO_OWNER;
  const amounts = terms.map(([place]) => {
    if (place.role === "one") return int(1);
    if (place.table.role === "ghost") return heap.read(place.table, owner);
    const row = !place.region
      ? []
      : [place.region === region ? self! : heap.read(partTable(layout, place.region), owner)];
    return amountIn(place, heap.read(place.table, ...row));
  });
  const side = (sign: bigint): Term =>
    weighted(
      terms.map(([, weight]) => (weight * sign > 0n ? weight * sign : 0n)),
      amounts,
    );
  const [left, right] = [side(1n), side(-1n)];
  const isOnlyPart = region ? equal(heap.read(partTable(layout, region), owner), self!) : TRUE;
  return [atMost(left, right), atMost(right, left)].map((claim) => ({ subject, claim: and(isOnlyPart, claim) }));
}
