// Proves goals, with Houdini (Flanagan and Leino, 2001) for what the annotations leave unsaid: assume every guess, drop
// those that fail, and repeat until the rest support each other. Unlike Houdini it works on demand. Nothing is guessed
// until a goal fails without, and a guess is examined only once a query has used it.
//
// Each round's queries are built before any of its answers is applied, so the result never depends on timing.
import { chunks, groupBy, obtain } from "../collections.js";
import { FALSE, or } from "../logic/build.js";
import { decide, type DecideOptions, type Decision } from "../logic/decide.js";
import type { Term } from "../logic/term.js";
import type { Solver } from "../solver/solver.js";
import type { Trace } from "../symbolic/trace.js";
import { violationOf, type Goal, type Lemma } from "./goal.js";
import type { Knowledge } from "./knowledge.js";

/** How many goals share a query. */
const BATCH = 24;
/** A guess that takes more of the resource limit than this is not worth having. */
const GUESS_EFFORT = 0.2;

export type Failure = { readonly verdict: "can-break" } | { readonly verdict: "undecided"; readonly reason: string };

interface Outcome {
  readonly goal: Goal;
  readonly failure?: Failure;
  readonly lemmas: readonly Lemma[];
}

export class Prover {
  readonly failures = new Map<Goal, Failure>();
  private readonly open = new Set<Goal>();
  private readonly owners = new Map<Goal, Lemma>();
  /** The goals whose proofs assume each lemma. */
  private readonly dependents = new Map<Lemma, Set<Goal>>();
  private isGuessing = false;

  constructor(
    private readonly solver: Solver,
    private readonly knowledge: Knowledge,
    /** Adds the guesses to the knowledge. */
    private readonly guess: () => void,
    private readonly onAttempted: (goals: number) => void,
  ) {}

  async prove(goals: readonly Goal[]): Promise<void> {
    const outcomes = await this.round(goals, () => false, this.onAttempted);
    for (const { goal, failure } of outcomes) if (failure) this.open.add(goal);
    if (this.open.size > 0) await this.settle([]);
  }

  /** Finds out which of the lemmas hold. */
  async settle(lemmas: readonly Lemma[]): Promise<void> {
    this.startGuessing();
    for (const lemma of lemmas) this.examine(lemma);
    while (this.open.size > 0) {
      // Most guesses are false from the start, and whatever is proved before they are dropped must be proved again.
      const byRole = groupBy(this.open, (goal) => (this.owners.has(goal) ? goal.role : undefined));
      const goals = byRole.get("establish") ?? byRole.get("preserve") ?? byRole.get(undefined)!;
      for (const goal of goals) this.open.delete(goal);
      const wanted = goals.filter((goal) => !this.owners.get(goal)?.isDropped);
      this.apply(await this.round(wanted, (lemma) => !lemma.isDropped));
    }
  }

  startGuessing(): void {
    if (!this.isGuessing) this.guess();
    this.isGuessing = true;
  }

  /** One query, with the declared facts and the lemmas that are proved. */
  ask(trace: Trace, formula: Term, options: Omit<DecideOptions, "hypotheses"> = {}): Promise<Decision> {
    const { hypotheses } = this.knowledge.offer(trace, (lemma) => lemma.isProved);
    return decide(this.solver, formula, { ...options, hypotheses });
  }

  /** Whether the formula can be true, with no fact assumed. */
  async isPossible(formula: Term): Promise<boolean> {
    return (await decide(this.solver, formula, { hypotheses: () => [] })).verdict !== "unsat";
  }

  private examine(lemma: Lemma): void {
    if (lemma.examined) return;
    lemma.examined = true;
    for (const goal of lemma.goals()) {
      this.owners.set(goal, lemma);
      this.open.add(goal);
    }
  }

  private apply(outcomes: readonly Outcome[]): void {
    // A goal that fails examines its lemmas too, so that its counterexample can respect the true ones.
    for (const { goal, failure, lemmas } of outcomes) {
      if (failure && this.owners.has(goal)) continue;
      if (failure) this.failures.set(goal, failure);
      for (const lemma of lemmas) {
        this.examine(lemma);
        if (!failure) obtain(this.dependents, lemma, () => new Set<Goal>()).add(goal);
      }
    }
    for (const { goal, failure } of outcomes) {
      const lemma = this.owners.get(goal);
      if (!failure || !lemma || lemma.isDropped) continue;
      lemma.refutation = goal;
      for (const dependent of this.dependents.get(lemma) ?? [])
        if (!this.failures.has(dependent)) this.open.add(dependent);
    }
  }

  private async round(
    goals: readonly Goal[],
    accepts: (lemma: Lemma) => boolean,
    onAttempted?: (goals: number) => void,
  ): Promise<Outcome[]> {
    const doubtful = goals.filter((goal) => violationOf(goal) !== FALSE);
    onAttempted?.(goals.length - doubtful.length);
    const batches = [...groupBy(doubtful, ({ trace }) => trace).values()].flatMap((own) => chunks(own, BATCH));
    const sifted = batches.map(async (batch) => {
      const outcomes = await this.sift(batch, accepts, onAttempted === undefined);
      onAttempted?.(batch.length);
      return outcomes;
    });
    return (await Promise.all(sifted)).flat();
  }

  /** Asks whether any of the goals can fail, and takes out those that do in the model until none can. */
  private async sift(goals: readonly Goal[], accepts: (lemma: Lemma) => boolean, isFinal: boolean): Promise<Outcome[]> {
    if (goals.length === 0) return [];
    const isGuess = this.owners.has(goals[0]!);
    const isLastWord = isFinal && !isGuess;
    const violations = goals.map(violationOf);
    const offer = this.knowledge.offer(goals[0]!.trace, accepts);
    const decision = await decide(this.solver, or(...violations), {
      hypotheses: offer.hypotheses,
      values: goals.length > 1 ? violations : [],
      effort: isLastWord ? undefined : GUESS_EFFORT,
      thorough: isLastWord && goals.length === 1,
    });
    const lemmas = [...decision.used].flatMap((term) => offer.lemmas.get(term) ?? []);
    if (decision.verdict === "unsat") return goals.map((goal) => ({ goal, lemmas }));
    const failure: Failure =
      decision.verdict === "sat" ? { verdict: "can-break" } : { verdict: "undecided", reason: decision.reason };
    if (goals.length === 1) return [{ goal: goals[0]!, failure, lemmas }];

    const failed = goals.filter(
      (_, index) => decision.verdict === "sat" && decision.model.get(violations[index]!) === true,
    );
    const rest = goals.filter((goal) => !failed.includes(goal));
    const again = [
      ...chunks(rest, failed.length > 0 ? BATCH : Math.ceil(rest.length / 2)),
      ...(isLastWord ? chunks(failed, 1) : []),
    ];
    const outcomes = await Promise.all(again.map((part) => this.sift(part, accepts, isFinal)));
    return [...(isLastWord ? [] : failed.map((goal) => ({ goal, failure, lemmas }))), ...outcomes.flat()];
  }
}
