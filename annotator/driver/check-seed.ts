// The verdict on one seed: each attempt is looked up in the store, or else lowered and verified.
import { withAnyRun } from "../diagnosis/unproved-unit.js";
import { compilerNotes } from "../frontend/compile-gate.js";
import { locate } from "../frontend/syntax/nodes.js";
import { translate } from "../frontend/translate.js";
import type { Location } from "../ir/location.js";
import type { Program } from "../ir/program.js";
import { ts } from "../project/compiler.js";
import { violationOf } from "../prover/goal.js";
import type { Solver } from "../smt/solver/solver.js";
import { Budget, OverBudget } from "../support/budget.js";
import { CoarseArithmetic } from "../symbolic/values/coarse.js";
import type { Seed } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";
import { nameOf } from "../units/project-index.js";
import type { Unit } from "../units/unit.js";
import { type Attempt, Attempts, type Outcome } from "./attempts.js";
import { reportOf, undecided, type UnitReport } from "./unit-report.js";
import { type Slot, UnitStore } from "./unit-store.js";
import { unreachableIn } from "./unreachable.js";
import { type Progress, Verification } from "./verify-unit.js";

export interface SeedOptions {
  readonly onProgress?: Progress;
  /** When to stop, as `performance.now()` counts. */
  readonly deadline?: number;
  /** The configured `resourceLimit` over the default one. Budgets grow with it. */
  readonly effort?: number;
  readonly store?: UnitStore;
  /** Don't explain failures, which is most of the time that a small wrong program takes. */
  readonly brief?: boolean;
}

export async function checkSeed(
  project: ProjectGraph,
  seed: Seed,
  solver: Solver,
  options: SeedOptions,
): Promise<{ unit: Unit; report: UnitReport }> {
  const { sources } = project.index;

  async function verified(attempt: Attempt, slot: Slot | undefined): Promise<Outcome<UnitReport>> {
    const { unit, slice, steps, stepsBeforeProof } = attempt;
    const budget = new Budget<Location>(steps, options.deadline, stepsBeforeProof);
    try {
      budget.spend("following its objects", placeOfSeed(seed));
      const program = slice?.program ?? translate(sources, unit.selection);
      const inSlice = <T>(work: () => Promise<T>): Promise<T> => (slice ? slice.whileApplied(work) : work());
      const isComplete = unit.isComplete && !slice;
      const verification = await inSlice(() => verify(program, isComplete, solver, budget, options.onProgress));
      const [{ spent }, { verdict }] = [budget, verification];
      if (verdict !== "proved") slot?.write({ verdict, spent });
      // Explaining a failure takes further queries, so it is put off until no other attempt has done better.
      const report = once(async (): Promise<UnitReport> => {
        budget.lift();
        const own = await reportOf(verification, options.brief ?? false);
        const warnings = verification.ok ? await inSlice(() => unreachableIn(verification, seed.part.node)) : [];
        const notes = [...compilerNotes(sources, loweredCode(unit)), ...(own.notes ?? []), ...warnings];
        slot?.write({ report: { ...own, notes }, verdict, spent });
        return { ...own, notes };
      });
      return { ...attempt, spent, verdict, report };
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      const { limit, phase, costliest } = error as OverBudget<Location>;
      const spent = Math.min(budget.spent, steps);
      if (limit === "steps") slot?.write({ overrun: { limit, phase, costliest }, spent });
      return { ...attempt, spent, overrun: { limit, phase, costliest } };
    }
  }

  async function storedOrVerified(attempt: Attempt): Promise<Outcome<UnitReport>> {
    const slot = options.store?.slotFor(attempt);
    const found = slot?.read();
    if (found === undefined) return verified(attempt, slot);
    if ("overrun" in found) return { ...attempt, ...found };
    const report = once(async () => ("report" in found ? found.report : reportFrom(await verified(attempt, slot))));
    return { ...attempt, ...found, report };
  }

  async function reportFrom(outcome: Outcome<UnitReport>): Promise<UnitReport> {
    if ("report" in outcome) return outcome.report();
    const report = undecided(nameOf(seed.part), placeOfSeed(seed), outcome.overrun);
    if (outcome.overrun.limit === "time") return report;
    return { ...report, diagnostics: [withAnyRun(report.diagnostics[0]!, translate(sources, outcome.unit.selection))] };
  }

  const hasRun = ({ diagnostics }: UnitReport): boolean => diagnostics.some(({ run }) => run);
  const best = await new Attempts(project, seed, Math.max(options.effort ?? 1, 1), storedOrVerified, hasRun).best();
  return { unit: best.unit, report: await reportFrom(best) };
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** First with coarse arithmetic, and again with exact arithmetic if that may be what a failure lacks. */
async function verify(
  program: Program,
  isComplete: boolean,
  solver: Solver,
  budget: Budget<Location>,
  onProgress?: Progress,
): Promise<Verification> {
  const run = async (coarse?: CoarseArithmetic): Promise<Verification> => {
    const verification = new Verification(program, solver, budget, { onProgress, coarse });
    await verification.run();
    // The answers that the deadline has cut short are no failures.
    budget.checkDeadline();
    return verification;
  };
  const coarse = new CoarseArithmetic();
  const first = await run(coarse);
  const failed = [...first.prover.failures.keys()];
  // A unit that leaves code out has likelier reasons to fail, so there only the claim itself counts.
  const suspects = isComplete
    ? [...failed, ...first.prover.refutations].map(violationOf)
    : failed.map(({ claim }) => claim);
  if (first.ok || !suspects.some((term) => coarse.occursIn(term))) return first;
  return run().catch((error: unknown) => (error instanceof OverBudget ? first : Promise.reject(error as Error)));
}

function placeOfSeed({ part, obligations }: Seed): Location {
  return locate(ts.getNameOfDeclaration(part.node as ts.Declaration) ?? obligations[0]!);
}

/** A class that is lowered whole is one piece. Of any other, the members that are left out are not read. */
function loweredCode({ parts, selection: { statements, stubs } }: Unit): ts.Node[] {
  return [...parts].flatMap(({ node, members }) => {
    if (!statements.has(node)) return [];
    if (!members.some((member) => stubs.has(member.node))) return [node];
    const { modifiers = [], heritageClauses = [], members: all } = node as ts.ClassDeclaration;
    return [...modifiers, ...heritageClauses, ...all.filter((member) => !stubs.has(member))];
  });
}
