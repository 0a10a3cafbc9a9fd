// The proof of one unit: flow analysis, symbolic execution, the rules, and the prover.
import type { ProofState } from "../diagnosis/proof-state.js";
import { findEntries } from "../flow/entries.js";
import { addGuesses } from "../inference/index.js";
import type { Location } from "../ir/location.js";
import type { Program } from "../ir/program.js";
import { Context } from "../prover/context.js";
import { HypothesisIndex } from "../prover/hypothesis-index.js";
import { Prover } from "../prover/prover.js";
import { atomicityObligations } from "../rules/atomicity/index.js";
import { obligationsOf } from "../rules/index.js";
import type { Obligation } from "../rules/obligation.js";
import type { ProgressResult } from "../rules/progress/index.js";
import { assertionObligation } from "../rules/safety/assertions.js";
import { type Declarations, declarationsOf } from "../rules/safety/declared.js";
import { relevantTransitions } from "../rules/safety/relevance.js";
import { vacuous } from "../rules/safety/vacuity.js";
import type { Solver } from "../smt/solver/solver.js";
import { Budget } from "../support/budget.js";
import { execute } from "../symbolic/transition-system.js";
import type { Assertion, Transition } from "../symbolic/transition.js";
import { CoarseArithmetic } from "../symbolic/values/coarse.js";
import type { Verdict } from "./attempts.js";
import { progressObligation, progressOf } from "./progress.js";

export type Progress = (done: number, total: number) => void;

export class Verification implements ProofState {
  readonly context: Context;
  readonly hypothesisIndex: HypothesisIndex;
  readonly prover: Prover;
  readonly declarations: Declarations;
  readonly obligations: Obligation[] = [];
  /** The transitions that a proof depends on. */
  readonly relevant = new Set<Transition>();
  /** How the claims of progress came out. */
  progress: readonly ProgressResult[] = [];
  private readonly raised = new Set<Assertion>();

  /** @throws OverBudget, as `run` does. */
  constructor(
    program: Program,
    solver: Solver,
    budget: Budget<Location>,
    { onProgress, coarse }: { onProgress?: Progress; coarse?: CoarseArithmetic } = {},
  ) {
    this.context = new Context(execute(program, findEntries(program, budget), budget, coarse));
    this.hypothesisIndex = new HypothesisIndex(this.context);
    this.declarations = declarationsOf(this.context);
    const { invariants, preconditions, relies } = this.declarations;
    for (const { fact } of [...invariants, ...preconditions, ...relies]) this.hypothesisIndex.add(fact);
    let done = 0;
    this.prover = new Prover(
      solver,
      this.hypothesisIndex,
      budget,
      (situation) => addGuesses(this.context, this.hypothesisIndex, situation),
      (goals) => onProgress?.((done += goals), this.obligations.length),
    );
  }

  get ok(): boolean {
    return !this.obligations.some((obligation) => this.prover.failures.has(obligation));
  }

  get verdict(): Verdict {
    const failed = this.obligations.filter((obligation) => this.prover.failures.has(obligation));
    return failed.length === 0 ? "proved" : failed.some(({ refused }) => refused) ? "refused" : "failed";
  }

  async run(): Promise<void> {
    const { context, prover, declarations } = this;
    const atomicity = await atomicityObligations(context, prover);
    await this.prove([...obligationsOf(context, declarations), ...atomicity, ...this.newlyRelevant()]);
    this.progress = await progressOf(this);
    for (const result of this.progress) {
      this.obligations.push(progressObligation(result));
      if (result.obstacle) prover.failures.set(this.obligations.at(-1)!, { verdict: "can-break" });
    }
    if (this.progress.length > 0) await this.prove(this.newlyRelevant());
    for (const obligation of await vacuous(context, declarations, prover)) {
      this.obligations.push(obligation);
      prover.failures.set(obligation, { verdict: "can-break" });
    }
  }

  /** The lemmas that a proof uses can make more code an entry point. */
  private async prove(first: Obligation[]): Promise<void> {
    for (let obligations = first; obligations.length > 0; obligations = this.newlyRelevant()) {
      for (const obligation of obligations) this.obligations.push(obligation);
      await this.prover.prove(obligations);
    }
  }

  private newlyRelevant(): Obligation[] {
    const used = this.hypothesisIndex.facts.filter(({ lemma }) => lemma === undefined || lemma.isProved);
    const tables = new Set(used.flatMap((fact) => [...fact.tables]));
    const acting = relevantTransitions(this.context, tables, false);
    // Any step can hold up the others, so a proof of progress rests on them all.
    const all = this.progress.length > 0 ? this.context.transitions : relevantTransitions(this.context, tables, true);
    return [...all].flatMap((transition) => {
      this.relevant.add(transition);
      // In code that only asserts, `x!` is no obligation.
      const isDue = ({ silent }: Assertion): boolean => !silent || acting.has(transition);
      const due = transition.assertions.filter((each) => !each.always && isDue(each) && !this.raised.has(each));
      for (const assertion of due) this.raised.add(assertion);
      return due.map((assertion) => assertionObligation(transition, assertion));
    });
  }
}
