import type { Context } from "../prover/context.js";
import type { ProgressResult } from "../rules/progress/index.js";
import { findRuns } from "../runs/index.js";

/** Whether a run breaks one of the claims that are not proved. Then further guesses are not worth their time. */
export function hasHang({ system, execution }: Context, results: readonly ProgressResult[]): boolean {
  const sought = results.flatMap(({ obstacle, target, procedure: entry }) =>
    obstacle ? [{ rule: "progress", target, entry } as const] : [],
  );
  return findRuns(system.program, system.entries, sought, execution.budget.spent).runs.size > 0;
}
