// The guesses for safety that a proof of progress first tries to do without. It puts many goals that fail, and each would
// have the prover go through them all.
import type { Fact } from "../../prover/fact.js";

export function isRarelyNeeded({ lemma, subject, reads, needs }: Fact): boolean {
  if (lemma === undefined) return false;
  // These are the sums of counting/. The rules for progress count tasks in their own way.
  if (lemma.isSelfContained) return true;
  // What was true of shared state when a task was posted is seldom true still, unless it says where the task's handle is.
  const isFragile =
    !subject.kind || needs.some(({ role }) => role === "data") || [...reads].some(({ role }) => role === "ghost");
  return lemma.tier === 2 && !lemma.isProved && isFragile;
}
