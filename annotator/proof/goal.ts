import { and, not } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Point, Trace } from "../symbolic/trace.js";

/** Something to prove in one trace: that `claim` is true wherever `guard` is. */
export interface Goal {
  readonly trace: Trace;
  readonly guard: Term;
  readonly claim: Term;
  readonly point?: Point;
  /** For a lemma's goal: whether the lemma starts to hold here, or must go on holding. */
  readonly role?: "establish" | "preserve";
}

export function violationOf({ guard, claim }: Goal): Term {
  return and(guard, not(claim));
}

/** A guess. Proofs may assume it until one of its own goals fails, and then they are done again. */
export class Lemma {
  /** Whether its goals have been set. Only then, and once the prover is at rest, does it count as proved. */
  examined = false;
  refutation?: Goal;

  constructor(readonly goals: () => readonly Goal[]) {}

  get isDropped(): boolean {
    return this.refutation !== undefined;
  }

  get isProved(): boolean {
    return this.examined && !this.isDropped;
  }
}

/** A formula that a query may assume, for as long as its lemma, if it has one, stands. */
export interface Hypothesis {
  readonly term: Term;
  readonly lemma?: Lemma;
}
