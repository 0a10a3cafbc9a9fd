// One run of the checker's pipeline: TypeScript to IR, flow analysis, symbolic execution, the rules, and the prover.
import type { ProofState } from "../diagnosis/proof-state.js";
import { addGuesses } from "../inference/index.js";
import type { Sources } from "../project/sources.js";
import { Context } from "../prover/context.js";
import { HypothesisIndex } from "../prover/hypothesis-index.js";
import { Prover } from "../prover/prover.js";
import type { Assumption } from "../report/report.js";
import { obligationsOf } from "../rules/index.js";
import type { Obligation } from "../rules/obligation.js";
import { type Declarations, declarationsOf } from "../rules/safety/declared.js";
import { inlineObligations } from "../rules/safety/inline.js";
import { relevantTransitions } from "../rules/safety/relevance.js";
import { vacuous } from "../rules/safety/vacuity.js";
import type { Solver } from "../smt/solver/solver.js";
import { NothingToCheck } from "../support/input-error.js";
import { execute } from "../symbolic/transition-system.js";
import type { Transition } from "../symbolic/transition.js";
import { analyse } from "./analysed.js";

export type Progress = (done: number, total: number) => void;

export class Verification implements ProofState {
  readonly context: Context;
  readonly hypothesisIndex: HypothesisIndex;
  readonly prover: Prover;
  readonly declarations: Declarations;
  /** Those that the checker has made by itself. */
  readonly assumptions: readonly Assumption[];
  readonly obligations: Obligation[] = [];
  /** The transitions that a proof depends on. */
  readonly relevant = new Set<Transition>();

  constructor(sources: Sources, solver: Solver, onProgress?: Progress) {
    const { program, entries, assumptions } = analyse(sources);
    this.assumptions = assumptions;
    this.context = new Context(execute(program, entries));
    this.hypothesisIndex = new HypothesisIndex(this.context);
    this.declarations = declarationsOf(this.context);
    const { invariants, preconditions, relies } = this.declarations;
    for (const { fact } of [...invariants, ...preconditions, ...relies]) this.hypothesisIndex.add(fact);
    let done = 0;
    this.prover = new Prover(
      solver,
      this.hypothesisIndex,
      (easy) => addGuesses(this.context, this.hypothesisIndex, easy),
      (goals) => onProgress?.((done += goals), this.obligations.length),
    );
  }

  async run(): Promise<void> {
    const { context, prover, declarations } = this;
    let obligations = [...obligationsOf(context, declarations), ...this.newlyRelevant()];
    if (obligations.length === 0 && !context.system.program.classes.some(({ checked }) => checked)) {
      throw new NothingToCheck(
        "Nothing to check: no class has @handler, @invariant or another of relyloop's decorators.",
      );
    }
    // The lemmas that a proof uses can make more code an entry point.
    for (; obligations.length > 0; obligations = this.newlyRelevant()) {
      for (const obligation of obligations) this.obligations.push(obligation);
      await prover.prove(obligations);
    }
    for (const obligation of await vacuous(context, declarations, prover)) {
      this.obligations.push(obligation);
      prover.failures.set(obligation, { verdict: "can-break" });
    }
  }

  private newlyRelevant(): Obligation[] {
    const used = this.hypothesisIndex.facts.filter(({ lemma }) => lemma === undefined || lemma.isProved);
    const transitions = relevantTransitions(this.context, new Set(used.flatMap(({ tables }) => [...tables])));
    const added = [...transitions].filter((transition) => !this.relevant.has(transition));
    for (const transition of added) this.relevant.add(transition);
    return added.flatMap((transition) => inlineObligations(transition, true));
  }
}
