// One run of the checker's pipeline: TypeScript to IR, flow analysis, symbolic execution, the rules, and the prover.
import { analyse } from "./analysed.js";
import { addGuesses } from "./inference/index.js";
import { NothingToCheck } from "./input-error.js";
import { Context } from "./proof/context.js";
import { Knowledge } from "./proof/knowledge.js";
import { Prover } from "./proof/prover.js";
import type { Assumption } from "./report/report.js";
import { declarationsOf, type Declarations } from "./rules/declared.js";
import type { Duty } from "./rules/duty.js";
import { dutiesOf } from "./rules/index.js";
import { inlineDuties } from "./rules/inline.js";
import { relevantTraces } from "./rules/relevance.js";
import { vacuous } from "./rules/vacuity.js";
import type { Solver } from "./solver/solver.js";
import type { Sources } from "./source/sources.js";
import { execute } from "./symbolic/execute.js";
import type { Trace } from "./symbolic/trace.js";

export type Progress = (done: number, total: number) => void;

export class Verification {
  readonly context: Context;
  readonly knowledge: Knowledge;
  readonly prover: Prover;
  readonly declarations: Declarations;
  /** Those that the checker has made by itself. */
  readonly assumptions: readonly Assumption[];
  readonly duties: Duty[] = [];
  /** The traces that a proof depends on. */
  readonly relevant = new Set<Trace>();

  constructor(sources: Sources, solver: Solver, onProgress?: Progress) {
    const { program, entries, assumptions } = analyse(sources);
    this.assumptions = assumptions;
    this.context = new Context(execute(program, entries));
    this.knowledge = new Knowledge(this.context);
    this.declarations = declarationsOf(this.context);
    const { invariants, preconditions, relies } = this.declarations;
    for (const { fact } of [...invariants, ...preconditions, ...relies]) this.knowledge.add(fact);
    let done = 0;
    this.prover = new Prover(
      solver,
      this.knowledge,
      (easy) => addGuesses(this.context, this.knowledge, easy),
      (goals) => onProgress?.((done += goals), this.duties.length),
    );
  }

  async run(): Promise<void> {
    const { context, prover, declarations } = this;
    let duties = [...dutiesOf(context, declarations), ...this.newlyRelevant()];
    if (duties.length === 0 && !context.execution.program.classes.some(({ checked }) => checked)) {
      throw new NothingToCheck(
        "Nothing to check: no class has @handler, @invariant or another of relyloop's decorators.",
      );
    }
    // The lemmas that a proof uses can make more code an entry point.
    for (; duties.length > 0; duties = this.newlyRelevant()) {
      for (const duty of duties) this.duties.push(duty);
      await prover.prove(duties);
    }
    for (const duty of await vacuous(context, declarations, prover)) {
      this.duties.push(duty);
      prover.failures.set(duty, { verdict: "can-break" });
    }
  }

  private newlyRelevant(): Duty[] {
    const used = this.knowledge.facts.filter(({ lemma }) => lemma === undefined || lemma.isProved);
    const traces = relevantTraces(this.context, new Set(used.flatMap(({ tables }) => [...tables])));
    const added = [...traces].filter((trace) => !this.relevant.has(trace));
    for (const trace of added) this.relevant.add(trace);
    return added.flatMap((trace) => inlineDuties(trace, true));
  }
}
