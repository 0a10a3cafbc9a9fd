// Finds the weighted sums of places that no step of the program changes: the place invariants of a Petri net. It starts
// with all sums, asks the solver for a step that changes one, keeps those that this step leaves alone, and goes on until
// there is no such step. Each write is taken at its word, so `busy = true` adds 1. The prover has the last word.
import { Context } from "../../prover/context.js";
import type { Situation } from "../../prover/prover.js";
import {
  and,
  equal,
  FALSE,
  implies,
  int,
  integerOf,
  ite,
  minus,
  not,
  or,
  plus,
  times,
  TRUE,
  unwrap,
} from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import { isOnceFlag } from "../../symbolic/ghost/counter-shares.js";
import { originOf } from "../../symbolic/heap/heap.js";
import { awaitedSlot } from "../../symbolic/tasks/implicit.js";
import { FOLLOWING } from "../../symbolic/tasks/promises.js";
import { isImplicit, type Move, Transition } from "../../symbolic/transition.js";
import { conjunctsOf } from "../terms.js";
import { orthogonalTo, unitVectors, type Vector } from "./null-space.js";
import { aliasesOf } from "./owners.js";
import { amountIn, isWhole, type Place } from "./places.js";

export type Ask = Situation["ask"];

/** The runs of one transition that meet `guard`, with what they add to each place. */
interface Run {
  readonly guard: Term;
  readonly changes: readonly Term[];
  readonly throws: boolean;
}

/** The sums that every step keeps, and those that only a throw changes. One half of such an equation may still hold. */
export async function conservedSums(context: Context, places: readonly Place[], ask: Ask): Promise<Vector[]> {
  const { transitions } = context;
  const runs = new Map(
    transitions.map((transition) => [transition, runsOf(transition, places, expectedIn(context, transition, places))]),
  );
  const only = (throws: boolean): Map<Transition, Run[]> =>
    new Map([...runs].map(([transition, own]) => [transition, own.filter((run) => run.throws === throws)]));
  const usually = await narrow(unitVectors(places.length), only(false), ask);
  const always = await narrow(usually, only(true), ask);
  // A sum that needed only some weights for the rejections is not worth having twice.
  const isMended = (sum: Vector): boolean => {
    const own = sum.findLastIndex((weight) => weight !== 0n);
    return always.some((other) => other.findLastIndex((weight) => weight !== 0n) === own);
  };
  return [...always, ...usually.filter((sum) => !isMended(sum))];
}

/** What is likely to be so at the start: locals that were given one object hold one, the promise follows no other, and a `released` flag is not yet set. */
function expectedIn(context: Context, { entry: { task }, running, moves }: Transition, places: readonly Place[]): Term {
  const { execution } = context;
  const aliases = task && isImplicit(task) ? aliasesOf(context, task, running[0]!) : [];
  const awaited = task && isImplicit(task) ? awaitedSlot(execution, task) : undefined;
  const { start, promiseState } = execution.layout;
  const state = awaited && start.heap.read(promiseState, unwrap("object", start.heap.read(awaited, running[0]!)));
  const flags = moves.filter(({ table, from }) => {
    const region = execution.layout.homes.get(table)?.region;
    return originOf(from?.fn) && region && "form" in region && isOnceFlag(execution, region);
  });
  const isPerCall = ({ table }: Move): boolean => places.every((place) => place.table !== table);
  return and(
    state ? not(equal(state, FOLLOWING)) : TRUE,
    ...aliases,
    ...flags.filter(isPerCall).map(({ from, to }) => not(equal(from!, to))),
  );
}

function runsOf(
  { moves, checkpoints, cutPoints, writes, exits }: Transition,
  places: readonly Place[],
  given: Term,
): Run[] {
  const indices = new Map(places.map(({ table }, index) => [table, index]));
  const run = (guard: Term, from: number, to: number, throws: boolean = false): Run => {
    const changes = places.map(() => int(0));
    const premises = [guard, given];
    const taken = new Set(conjunctsOf(guard));
    for (const move of moves) {
      const index = indices.get(move.table);
      if (index === undefined || move.writesBefore <= from || move.writesBefore > to) continue;
      const open = conjunctsOf(move.guard).filter((part) => !taken.has(part));
      if (open.some((part) => taken.has(not(part)))) continue;
      const [place, happens] = [places[index]!, and(...open)];
      const change = minus(amountIn(place, move.to), move.from ? amountIn(place, move.from) : int(0));
      changes[index] = plus(changes[index]!, ite(happens, change, int(0)));
      const isMeant = move.from ? and(not(equal(change, int(0))), isWhole(place, move.from)) : TRUE;
      if (isMeant !== FALSE) premises.push(implies(happens, and(isMeant, isWhole(place, move.to))));
    }
    return { guard: and(...premises), changes, throws };
  };
  return [
    ...checkpoints
      .filter(({ kind }) => kind !== "boundary")
      .map(({ guard, kind, writesBefore }) => run(guard, 0, writesBefore, kind === "throw")),
    ...exits.map(({ guard }) => run(guard, 0, writes.length)),
    ...cutPoints
      .filter((cut) => cut.writes.length > 0)
      .map((cut) => {
        const first = writes.indexOf(cut.writes[0]!);
        return run(cut.edges[1]!.guard, first, first + cut.writes.length);
      }),
  ];
}

async function narrow(
  sums: readonly Vector[],
  runs: ReadonlyMap<Transition, readonly Run[]>,
  ask: Ask,
): Promise<readonly Vector[]> {
  let basis = sums;
  for (const [transition, own] of runs) {
    for (;;) {
      const change = await changeOutside(basis, transition, own, ask);
      const narrower = change ? orthogonalTo(basis, change) : basis;
      if (narrower === basis) break;
      basis = narrower;
    }
  }
  return basis;
}

/** What some run adds to the places, if that changes one of the sums. */
async function changeOutside(
  basis: readonly Vector[],
  transition: Transition,
  runs: readonly Run[],
  ask: Ask,
): Promise<Vector | undefined> {
  const breaking = runs.map(({ guard, changes }) => {
    const totals = basis.map((sum) => weighted(sum, changes));
    return and(guard, or(...totals.map((total) => not(equal(total, int(0))))));
  });
  if (or(...breaking) === FALSE) return undefined;
  const unknown = unique(runs.flatMap(({ changes }) => changes)).filter((change) => integerOf(change) === undefined);
  const decision = await ask(transition, or(...breaking), [...breaking, ...unknown]);
  if (decision.verdict !== "sat") return undefined;
  const { model } = decision;
  const run = runs.find((_, index) => model.get(breaking[index]!) === true);
  return run?.changes.map((change) => integerOf(change) ?? (model.get(change) as bigint | undefined) ?? 0n);
}

export function weighted(weights: Vector, amounts: readonly Term[]): Term {
  return weights.reduce(
    (sum, weight, index) => (weight === 0n ? sum : plus(sum, times(int(weight), amounts[index]!))),
    int(0),
  );
}
