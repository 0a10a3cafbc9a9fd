// Checks a program by its slices alone, which the driver would not try for one so small.
import { SLICES } from "#annotator/driver/attempts";
import { slicedUnit } from "#annotator/driver/slices";
import { Verification } from "#annotator/driver/verify-unit";
import { withTerms } from "#annotator/smt/term";
import { Budget, OverBudget } from "#annotator/support/budget";
import { CoarseArithmetic } from "#annotator/symbolic/values/coarse";
import { ProjectGraph } from "#annotator/units/project-graph";
import { newSolver } from "./checker.js";

/** A false proof comes quickly, and running out counts as not proved. */
const STEPS = 80_000;

/** Whether it has obligations, and each is in a slice that is proved. */
export async function isProvedBySlices(sources, solver = newSolver()): Promise<boolean> {
  const project = new ProjectGraph(sources);
  const open = new Set(project.obligations.seeds.values());
  for (const seed of open) {
    const proved = await provedSlice(project, seed, solver);
    if (!proved) return false;
    for (const each of proved.unit.seeds) open.delete(each);
  }
  return project.obligations.seeds.size > 0;
}

async function provedSlice(project, seed, solver) {
  const tried = new Set();
  for (const [extent, width] of SLICES) {
    const slice = slicedUnit(project, seed, extent, width);
    const key = `${slice?.kept} of ${slice?.statements}`;
    if (!slice || tried.has(key)) continue;
    tried.add(key);
    if (await withTerms(() => slice.whileApplied(() => isProved(slice.program, solver)))) return slice;
  }
}

async function isProved(program, solver): Promise<boolean> {
  try {
    const verification = new Verification(program, solver, new Budget(STEPS), { coarse: new CoarseArithmetic() });
    await verification.run();
    return verification.ok;
  } catch (error) {
    if (error instanceof OverBudget) return false;
    throw error;
  }
}
