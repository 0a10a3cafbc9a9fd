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

/** Sizes in syntax nodes, of which a line has about eight. Up to the first, nothing is gained by leaving code out. */
const TINY = 1200;
const SMALL = 4000;
const EXTENTS: readonly Extent[] = [
  { size: 0, entersOtherUnits: false },
  { size: 2500, entersOtherUnits: false },
  { size: 8000, entersOtherUnits: true },
];
/** A unit this large is tried only if it leaves nothing out. */
const WHOLE: Extent = { size: 30_000, entersOtherUnits: true };

/** Steps, of which about 70,000 take a second: for a unit that the answer rests on, and for one that is only a further try. */
const FULL_STEPS = 1_200_000;
const FULL_STEPS_PER_NODE = 100;
const FURTHER_STEPS = 450_000;

export function fullBudget({ size }: Unit): number {
  return FULL_STEPS + size * FULL_STEPS_PER_NODE;
}

export type Outcome<Result> = { readonly unit: Unit } & (
  { readonly result: Result; readonly ok: boolean } | { readonly overrun: Overrun<Location> }
);

/** `attempt` checks one unit. It may take so many steps. */
export async function bestOutcome<Result>(
  project: ProjectGraph,
  seed: Seed,
  attempt: (unit: Unit, steps: number) => Promise<Outcome<Result>>,
): Promise<Outcome<Result>> {
  const first = wholeAtOnce(project, seed);
  const whole = first && (await attempt(first, fullBudget(first)));
  if (whole && ("result" in whole || whole.overrun.limit === "time")) return whole;
  let best: Outcome<Result> | undefined;
  for (const extent of [...EXTENTS, WHOLE]) {
    const unit = unitOf(project, seed, extent);
    if (first && unit.isComplete) break;
    if ((extent === WHOLE && !unit.isComplete) || (best && isSame(best.unit, unit))) continue;
    const outcome = await attempt(
      unit,
      best === undefined || (unit.isComplete && unit.size <= SMALL) ? fullBudget(unit) : FURTHER_STEPS,
    );
    if ("overrun" in outcome) return best ?? outcome;
    best = outcome;
    if (outcome.ok || unit.isComplete) break;
  }
  return best ?? whole!;
}

/** The complete unit, if it is tiny, or if it is small and its helpers assert things that a proof should run through. */
function wholeAtOnce(project: ProjectGraph, seed: Seed): Unit | undefined {
  const core = unitOf(project, seed, EXTENTS[0]!);
  if (core.isComplete) return core;
  const whole = unitOf(project, seed, { size: core.size + SMALL, entersOtherUnits: true });
  const asserts = (part: Part): boolean =>
    !core.parts.has(part) && !project.obligations.seeds.has(statementPart(part)) && project.obligations.assertsIn(part);
  return whole.isComplete && (whole.size <= core.size + TINY || [...whole.parts].some(asserts)) ? whole : undefined;
}

/** The unit that knows most, short of the largest. */
export function largestUnit(project: ProjectGraph, seed: Seed): Unit {
  return wholeAtOnce(project, seed) ?? unitOf(project, seed, EXTENTS[1]!);
}

function isSame(smaller: Unit, larger: Unit): boolean {
  return smaller.size === larger.size && smaller.selection.effects.length === larger.selection.effects.length;
}
