// Of `append("a")` and `append("b")`, only a much later `get()` tells which came first, and each wrong guess on the way
// multiplies the work. So that call is made early, and what it gives is compared, as text, with what was recorded.
// This orders the search, and decides no verdict.
import { returned, type Operation, type Outcome } from "./operation.js";

const SILENCE = returned(undefined);

/**
 * The index of the first of `candidates` that takes the result of an `upcoming` call further towards the recorded one,
 * or -1. `outcomeAt` says what a call would give in a state.
 */
export function firstPromising<S>(
  state: S,
  candidates: readonly S[],
  upcoming: readonly Operation[],
  outcomeAt: (state: S, call: Operation) => Outcome,
): number {
  const probe = upcoming.find(({ outcome }) => outcome !== SILENCE);
  if (probe === undefined) return -1;
  const before = stem(outcomeAt(state, probe));
  const goals = upcoming.map(({ outcome }) => outcome!).filter((outcome) => goesOnFrom(outcome, before));
  if (goals.length === 0) return -1;
  return candidates.findIndex((candidate) => {
    const after = stem(outcomeAt(candidate, probe));
    return after.length > before.length && goals.some((goal) => goesOnFrom(goal, after));
  });
}

/** Without the `"` or `]` that ends a growing string or list. */
function stem(outcome: Outcome): string {
  return outcome.slice(0, -1);
}

function goesOnFrom(text: string, start: string): boolean {
  return text.length > start.length && text.slice(0, start.length) === start;
}
