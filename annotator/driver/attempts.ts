// Which unit to try for a seed, and which next. A small unit is quick, and a large one knows more.
//
// Any of them gives a sound proof, so the first that succeeds is the answer. If none does, the failures of the last one
// that stayed within its budget are.
import type { Location } from "../ir/location.js";
import type { Width } from "../slicing/index.js";
import type { Overrun } from "../support/budget.js";
import { obtain } from "../support/collections.js";
import { type Seed, statementPart } from "../units/obligations.js";
import type { ProjectGraph } from "../units/project-graph.js";
import { type Part, sizeWithMembers } from "../units/project-index.js";
import { type Extent, type Unit, unitOf } from "../units/unit.js";
import { type SlicedUnit, slicedUnit } from "./slices.js";

/** In syntax nodes, of which a line has about eight. Within the first, nothing is gained by leaving code out. */
const TINY = 1200;
const SMALL = 4000;

const CORE: Extent = { growth: 0, follows: "callees" };
const HELPERS: Extent = { growth: 1000, follows: "helpers" };
const OWN_CLASSES: Extent = { growth: 1500, follows: "own classes" };
/** A call of code that is left out lets every entry point in, which costs more than following a small helper. */
const CALLEES: Extent = { growth: 500, follows: "callees" };
const OWN_CODE: Extent = { growth: 2000, follows: "own code" };
const FURTHER: Extent = { growth: 7000, follows: "everything" };
/** A unit this large is tried only if it leaves nothing out. In a much larger project, finding that out takes too long. */
const WHOLE: Extent = { growth: 30_000, follows: "everything" };

export const SLICES: readonly (readonly [Extent, Width])[] = [
  [CORE, "lean"],
  [HELPERS, "wide"],
  [OWN_CLASSES, "lean"],
];
/** In syntax nodes. A smaller class is proved as quickly as its slice, and its failures are better explained. */
const WORTH_SLICING = 450;

/** Steps, of which about 70,000 take a second. */
const STEPS = {
  forOneSlice: 350_000,
  forAllSlices: 600_000,
  forOneUnit: 450_000,
  forAllUnits: 1_000_000,
  /** A slice has failed, so there is an answer already, and most likely the right one. */
  forSecondOpinions: 300_000,
  perNode: 100,
  /** A small unit that leaves nothing out can't be cut down by its author either, so it gets much longer. */
  forWhole: 5_000_000,
  /** A small unit that takes longer to execute has helpers that multiply when inlined, and a slice has far fewer. */
  beforeSlicing: 120_000,
};

export function fullBudget({ size }: Unit): number {
  return STEPS.forAllUnits + size * STEPS.perNode;
}

export interface Attempt {
  readonly unit: Unit;
  readonly slice?: SlicedUnit;
  readonly steps: number;
  /** The most of them that may go into its execution, if that is less than usual. */
  readonly stepsBeforeProof?: number;
}

/** `refused` is for code or an annotation that the checker can't follow, which in a part of a unit may be its own doing. */
export type Verdict = "proved" | "failed" | "refused";

export interface Result<Report> {
  readonly verdict: Verdict;
  report(): Promise<Report>;
}

export type Outcome<Report> = Attempt & { readonly spent: number } & (
    Result<Report> | { readonly overrun: Overrun<Location> }
  );

export class Attempts<Report> {
  private readonly outcomes: Outcome<Report>[] = [];
  private readonly slices = new Map<unknown, SlicedUnit | undefined>();
  private core: Unit | undefined;

  constructor(
    private readonly project: ProjectGraph,
    private readonly seed: Seed,
    /** It multiplies all budgets. */
    private readonly effort: number,
    private readonly check: (attempt: Attempt) => Promise<Outcome<Report>>,
    /** Whether a run confirms one of the failures. */
    private readonly isConfirmed: (report: Report) => boolean,
  ) {}

  async best(): Promise<Outcome<Report>> {
    const isSmall = sizeWithMembers(this.seed.part) < WORTH_SLICING && this.project.index.size < SMALL;
    const plan = [
      ...(callsAssertions(this.project, this.seed) ? [() => this.tryWhole()] : []),
      ...(isSmall ? [() => this.tryWhole(STEPS.beforeSlicing)] : []),
      () => this.trySlices(leavesOutMuch),
      () => this.tryWhole(),
      () => this.tryParts(),
      () => this.trySlices(() => true),
    ];
    for (const step of plan) if (!this.isSettled && !(await this.isShownByRun())) await step();
    return (
      this.lastWith("proved") ??
      this.lastOfWhole ??
      this.lastWith("failed") ??
      this.lastWith("refused") ??
      this.outcomes.at(-1)!
    );
  }

  private lastWith(verdict: Verdict): (Outcome<Report> & Result<Report>) | undefined {
    return this.outcomes.findLast(
      (each): each is Outcome<Report> & Result<Report> => "verdict" in each && each.verdict === verdict,
    );
  }

  /** No attempt knows more than one that leaves nothing out. */
  private get lastOfWhole(): Outcome<Report> | undefined {
    return this.outcomes.findLast((each) => "verdict" in each && each.unit.isComplete && !each.slice);
  }

  private get isSettled(): boolean {
    const isOutOfTime = this.outcomes.some((each) => "overrun" in each && each.overrun.limit === "time");
    return isOutOfTime || !!(this.lastWith("proved") ?? this.lastOfWhole);
  }

  /** A run through a unit that leaves nothing out is a real one, so no other attempt can succeed. */
  private async isShownByRun(): Promise<boolean> {
    const failure = this.lastWith("failed");
    return !!failure?.unit.isComplete && this.isConfirmed(await failure.report());
  }

  private async tryOne(attempt: Attempt): Promise<Outcome<Report>> {
    const outcome = await this.check({ ...attempt, steps: attempt.steps * this.effort });
    this.outcomes.push(outcome);
    return outcome;
  }

  private async trySlices(isPromising: (slice: SlicedUnit) => boolean): Promise<void> {
    for (const plan of SLICES) {
      const tried = this.outcomes.filter((each) => each.slice);
      const left = STEPS.forAllSlices - tried.reduce((sum, { spent }) => sum + spent / this.effort, 0);
      const slice =
        left > 0 && !this.isSettled && obtain(this.slices, plan, () => slicedUnit(this.project, this.seed, ...plan));
      if (!slice) return;
      if (isPromising(slice) && !tried.some((each) => each.slice!.kept === slice.kept))
        await this.tryOne({ unit: slice.unit, slice, steps: Math.min(left, STEPS.forOneSlice) });
    }
  }

  /** Code of this size is past any budget unless it is sliced, and even finding its writers takes long. */
  private get isTooLarge(): boolean {
    const smallest = this.outcomes.find((each) => each.slice);
    return this.lastWith("failed") !== undefined && smallest !== undefined && smallest.unit.size > TINY;
  }

  private async tryWhole(stepsBeforeProof?: number): Promise<void> {
    if (this.isTooLarge) return;
    this.core ??= unitOf(this.project, this.seed, CORE);
    const unit = smallWhole(this.project, this.seed, this.core);
    const wasCutShort = (each: Outcome<Report>): boolean =>
      "overrun" in each && each.stepsBeforeProof !== undefined && each.spent < each.steps;
    if (!unit || this.outcomes.some((each) => !each.slice && isSame(each.unit, unit) && !wasCutShort(each))) return;
    const hasAnswer = this.lastWith("failed") !== undefined && sizeWithMembers(this.seed.part) >= WORTH_SLICING;
    await this.tryOne({ unit, steps: hasAnswer ? STEPS.forAllUnits : STEPS.forWhole, stepsBeforeProof });
  }

  /** Ever larger parts of the project, for as long as they stay within their budgets. */
  private async tryParts(): Promise<void> {
    if (this.isTooLarge) return;
    const { project, seed } = this;
    const core = (this.core ??= unitOf(project, seed, CORE));
    const hasAnswer = this.lastWith("failed") !== undefined;
    let left = hasAnswer ? STEPS.forSecondOpinions : fullBudget(core);
    const fits = async (unit: Unit, most: number): Promise<boolean> => {
      const known = this.outcomes.find((each) => !each.slice && isSame(each.unit, unit));
      const outcome = known ?? (await this.tryOne({ unit, steps: Math.min(left, most) }));
      if (!known) left -= outcome.spent / this.effort;
      return "verdict" in outcome;
    };
    const first = unitOf(project, seed, sizeWithMembers(seed.part) <= TINY ? OWN_CLASSES : CALLEES);
    if (!(await fits(first, STEPS.forOneUnit * 1.5)))
      return void (left > 0 && !hasAnswer && (await fits(core, Infinity)));
    for (const extent of project.index.size <= 2 * WHOLE.growth ? [OWN_CODE, FURTHER, WHOLE] : [OWN_CODE, FURTHER]) {
      if (this.isSettled || left <= 0) return;
      const unit = unitOf(project, seed, extent);
      if (extent === WHOLE && !unit.isComplete) return;
      if (!(await fits(unit, unit.isComplete ? Infinity : STEPS.forOneUnit))) return;
    }
  }
}

/** A slice that keeps most of a small unit is no quicker, and knows less. */
function leavesOutMuch({ kept, statements, width }: SlicedUnit): boolean {
  return statements > 300 || kept < statements * (width === "lean" ? 0.5 : 0.75);
}

/** Whether a helper near the seed has an assertion or an `x!`, which a slice would leave unexamined. */
function callsAssertions(project: ProjectGraph, { part }: Seed): boolean {
  const { obligations } = project;
  const reached = new Set(obligations.hasUnclaimedAssertions ? [part, ...part.members] : []);
  let size = 0;
  for (const each of reached) {
    if ((size += each.size) > SMALL) return false;
    if (obligations.seeds.has(statementPart(each))) {
      if (statementPart(each) !== part) continue;
    } else if (obligations.assertsIn(each)) return true;
    for (const callee of project.calleesOf(each, [])) reached.add(callee);
  }
  return false;
}

/** The complete unit, if it is tiny, or if it is small and its helpers assert things that a proof should run through. */
function smallWhole(project: ProjectGraph, seed: Seed, core: Unit): Unit | undefined {
  if (core.isComplete) return core;
  const { obligations } = project;
  const growth = obligations.hasUnclaimedAssertions ? SMALL : TINY;
  const whole = unitOf(project, seed, { growth, follows: "everything" });
  const asserts = (part: Part): boolean =>
    !core.parts.has(part) && !obligations.seeds.has(statementPart(part)) && obligations.assertsIn(part);
  return whole.isComplete && (whole.size <= core.size + TINY || [...whole.parts].some(asserts)) ? whole : undefined;
}

/** The unit that knows most, short of the large ones. */
export function largestUnit(project: ProjectGraph, seed: Seed): Unit {
  return smallWhole(project, seed, unitOf(project, seed, CORE)) ?? unitOf(project, seed, OWN_CODE);
}

function isSame(first: Unit, second: Unit): boolean {
  const entriesOf = ({ selection }: Unit): number => selection.opened.size + selection.closed.size;
  const haveSameParts =
    first.parts.size === second.parts.size && [...first.parts].every((each) => second.parts.has(each));
  return haveSameParts && entriesOf(first) === entriesOf(second);
}
