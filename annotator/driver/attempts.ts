// Which unit to try for a seed, and which next. A small unit is quick, and a large one knows more.
//
// Any of them gives a sound proof, so the first that succeeds is the answer. If none does, the failures of the largest
// that stayed within its budget are.
import type { Location } from "../ir/location.js";
import type { Overrun } from "../support/budget.js";
import { type Seed, statementPart } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";
import type { Part } from "../units/project-index.js";
import { type Extent, type Unit, unitOf } from "../units/unit.js";

/** In syntax nodes, of which a line has about eight. Within the first, nothing is gained by leaving code out. */
const TINY = 1200;
const SMALL = 4000;

const CORE: Extent = { growth: 0, follows: "callees" };
/** A call of code that is left out lets every entry point in, which costs more than following a small helper. */
const FIRST: Extent = { growth: 500, follows: "callees" };
const OWN_CODE: Extent = { growth: 2000, follows: "own code" };
const FURTHER: readonly Extent[] = [OWN_CODE, { growth: 7000, follows: "everything" }];
/** A unit this large is tried only if it leaves nothing out. In a much larger project, finding that out takes too long. */
const WHOLE: Extent = { growth: 30_000, follows: "everything" };

/** Steps, of which about 70,000 take a second: for all of a seed's attempts, and for one that others can stand in for. */
const STEPS = 1_400_000;
const STEPS_PER_NODE = 100;
const STEPS_FOR_A_TRY = 450_000;
/** A small unit that leaves nothing out can't be cut down by its author either, so it gets much longer. */
const STEPS_FOR_A_WHOLE = 5_000_000;

export function fullBudget({ size }: Unit): number {
  return STEPS + size * STEPS_PER_NODE;
}

export type Outcome<Result> = { readonly unit: Unit; readonly spent: number } & (
  { readonly result: Result; readonly ok: boolean } | { readonly overrun: Overrun<Location> }
);

/** `attempt` checks one unit within so many steps. `effort` multiplies all budgets. */
export async function bestOutcome<Result>(
  project: ProjectGraph,
  seed: Seed,
  effort: number,
  attempt: (unit: Unit, steps: number) => Promise<Outcome<Result>>,
): Promise<Outcome<Result>> {
  const core = unitOf(project, seed, CORE);
  let left = fullBudget(core) * effort;
  const tried: Outcome<Result>[] = [];
  const tryWith = async (unit: Unit, steps: number): Promise<Outcome<Result>> => {
    const known = tried.find((each) => isSame(each.unit, unit) && ("result" in each || each.spent >= steps));
    if (known) return known;
    const outcome = await attempt(unit, steps);
    left -= outcome.spent;
    tried.push(outcome);
    return outcome;
  };
  const tryOnce = (unit: Unit, most: number): Promise<Outcome<Result>> => tryWith(unit, Math.min(left, most * effort));

  const whole = wholeAtOnce(project, seed, core);
  if (whole && isSame(whole, core)) return tryWith(whole, STEPS_FOR_A_WHOLE * effort);
  if (whole) {
    const outcome = await tryOnce(whole, STEPS_FOR_A_TRY);
    if ("result" in outcome) return outcome;
  }
  let best = await tryOnce(unitOf(project, seed, FIRST), STEPS_FOR_A_TRY * 1.5);
  if ("overrun" in best) best = await tryOnce(core, Infinity);
  for (const extent of sizeOf(project) <= 2 * WHOLE.growth ? [...FURTHER, WHOLE] : FURTHER) {
    if ("overrun" in best || best.ok || best.unit.isComplete || left <= 0) break;
    const unit = unitOf(project, seed, extent);
    if (extent === WHOLE && !unit.isComplete) break;
    const outcome = await tryOnce(unit, unit.isComplete ? Infinity : STEPS_FOR_A_TRY);
    if ("overrun" in outcome) break;
    best = outcome;
  }
  if (!whole || ("ok" in best && best.ok)) return best;
  const last = await tryWith(whole, STEPS_FOR_A_WHOLE * effort);
  return "result" in last ? last : best;
}

/** The complete unit, if it is tiny, or if it is small and its helpers assert things that a proof should run through. */
function wholeAtOnce(project: ProjectGraph, seed: Seed, core: Unit): Unit | undefined {
  if (core.isComplete) return core;
  const whole = unitOf(project, seed, { growth: SMALL, follows: "everything" });
  const asserts = (part: Part): boolean =>
    !core.parts.has(part) && !project.obligations.seeds.has(statementPart(part)) && project.obligations.assertsIn(part);
  return whole.isComplete && (whole.size <= core.size + TINY || [...whole.parts].some(asserts)) ? whole : undefined;
}

/** The unit that knows most, short of the large ones. */
export function largestUnit(project: ProjectGraph, seed: Seed): Unit {
  return wholeAtOnce(project, seed, unitOf(project, seed, CORE)) ?? unitOf(project, seed, OWN_CODE);
}

function sizeOf({ index }: ProjectGraph): number {
  return index.parts.reduce((sum, { size }) => sum + size, 0);
}

function isSame(first: Unit, second: Unit): boolean {
  const sizesOf = ({ size, selection }: Unit): string => [size, selection.effects.length, selection.opened.size].join();
  return sizesOf(first) === sizesOf(second);
}
