import { and, not } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import type { Table } from "../symbolic/heap/heap.js";
import type { Checkpoint, Point, Transition } from "../symbolic/transition.js";

/** Something to prove in one transition: that `claim` is true wherever `guard` is. */
export interface Goal {
  readonly transition: Transition;
  readonly guard: Term;
  readonly claim: Term;
  readonly point?: Point & Partial<Pick<Checkpoint, "kind" | "at" | "writesBefore" | "fork">>;
  /** For a lemma's goal: whether the lemma starts to hold here, or must go on holding. */
  readonly role?: "establish" | "preserve";
  /** Those of the fact that it is to prove. */
  readonly concerns?: ReadonlySet<Table>;
}

export function violationOf({ guard, claim }: Goal): Term {
  return and(guard, not(claim));
}

/** A goal is tried with no guesses, then with the few that most proofs need, and only then with all. */
export type Tier = 0 | 1 | 2;

/** A guess. Proofs may assume it until one of its own goals fails, and then they are done again. */
export class CandidateProof {
  /** Set once all its goals are proved from lemmas of which the same is true. */
  isProved = false;
  refutation?: Goal;
  /** Guesses that its proof is likely to need. Examining them along with it saves a round for each. */
  companions: readonly CandidateProof[] = [];
  /** It rests only on guesses of its own tier and on those of loops, so that a false one is dropped quickly. */
  isSelfContained = false;
  /** An annotation may follow from it and the other guesses about objects, wherever they hold. */
  impliesAnnotation = false;
  /** Set for a guess about an implicit task: the number of its kind, which is higher than those of its usual posters. */
  family?: number;
  private made?: readonly Goal[];

  constructor(
    private readonly makeGoals: () => readonly Goal[],
    readonly tier: Tier = 1,
  ) {}

  get goals(): readonly Goal[] {
    return (this.made ??= this.makeGoals());
  }

  get isDropped(): boolean {
    return this.refutation !== undefined;
  }
}

/** A formula that a query may assume, for as long as its lemma, if it has one, stands. */
export interface Hypothesis {
  readonly term: Term;
  readonly lemma?: CandidateProof;
  /** It is of no use to a query that does not mention all of these. */
  readonly needs?: readonly Table[];
}
