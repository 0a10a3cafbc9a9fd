// The rules for progress search for a proof, so most of their goals may fail without harm. Each is put to the prover as a
// lemma, which is cheaper to refute than an obligation.
import type { Context } from "../../prover/context.js";
import { Fact } from "../../prover/fact.js";
import { CandidateProof, type Goal, violationOf } from "../../prover/goal.js";
import type { HypothesisIndex } from "../../prover/hypothesis-index.js";
import { everywhere } from "../../prover/lemmas.js";
import type { Prover } from "../../prover/prover.js";
import { FALSE, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain, unique } from "../../support/collections.js";
import type { LoopCutPoint, Transition } from "../../symbolic/transition.js";

export class Attempts {
  private readonly lemmas = new Map<Transition, Map<Term, CandidateProof>>();
  private readonly deep = new Map<CandidateProof, Promise<boolean>>();
  private readonly plain = new Map<Term, Promise<boolean>>();

  constructor(
    private readonly prover: Prover,
    private readonly hypothesisIndex: HypothesisIndex,
  ) {}

  /** Those of the goals that are not proved. */
  async failing<G extends Goal>(goals: readonly G[]): Promise<G[]> {
    const doubtful = goals.filter((goal) => violationOf(goal) !== FALSE);
    const lemmas = doubtful.map((goal) => this.lemmaFor(goal));
    await this.prover.settle([], unique(lemmas));
    return doubtful.filter((_, index) => !lemmas[index]!.isProved);
  }

  /** A goal that says "there is a place" gets a deeper search for one before it is given up. */
  async provesInDepth(goal: Goal): Promise<boolean> {
    if (await this.proves(goal)) return true;
    if (goal.claim.level === 0) return false;
    return obtain(this.deep, this.lemmaFor(goal), async () => {
      const { verdict } = await this.prover.ask(goal.transition, violationOf(goal), { thorough: true });
      return verdict === "unsat";
    });
  }

  forgetFailures(): void {
    this.deep.clear();
  }

  async proves(...goals: readonly Goal[]): Promise<boolean> {
    return (await this.failing(goals)).length === 0;
  }

  /** Whether it holds with no fact assumed, which is quick to find out. */
  isPlain(goal: Goal): Promise<boolean> {
    const violation = violationOf(goal);
    return obtain(this.plain, violation, async () => violation === FALSE || !(await this.prover.isPossible(violation)));
  }

  async provesFact(context: Context, fact: Fact): Promise<boolean> {
    fact.lemma = everywhere(context, fact, 2);
    this.hypothesisIndex.add(fact);
    await this.prover.settle([], [fact.lemma]);
    return fact.lemma.isProved;
  }

  /** Only for choosing what to report. */
  async isPossible(transition: Transition, formula: Term): Promise<boolean> {
    return formula !== FALSE && (await this.prover.ask(transition, formula)).verdict !== "unsat";
  }

  /** Offers an invariant for a loop. It must mention nothing that the loop's body chooses. */
  suggest(transition: Transition, cut: LoopCutPoint, term: Term): void {
    if (term !== TRUE && cut.edges[0]!.restate(term) !== term) this.hypothesisIndex.addLoopGuess(transition, cut, term);
  }

  private lemmaFor(goal: Goal): CandidateProof {
    const known = obtain(this.lemmas, goal.transition, () => new Map<Term, CandidateProof>());
    return obtain(known, violationOf(goal), () => new CandidateProof(() => [goal]));
  }
}
