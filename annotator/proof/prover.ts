// Proves goals, with Houdini (Flanagan and Leino, 2001) for what the annotations leave unsaid: assume every guess, drop
// those that fail, and repeat until the rest support each other. Unlike Houdini it works on demand. Nothing is guessed
// until a goal fails without, and a guess is examined only once a query has used it.
//
// Each round's queries are built before any of its answers is applied, so the result never depends on timing.
import { chunks, groupBy, obtain } from "../collections.js";
import { and, FALSE, or } from "../logic/build.js";
import { decide, type DecideOptions, type Decision } from "../logic/decide.js";
import type { Term } from "../logic/term.js";
import type { Solver } from "../solver/solver.js";
import { tablesIn } from "../symbolic/heap.js";
import { isHidden, type Trace } from "../symbolic/trace.js";
import { violationOf, type Goal, type Lemma, type Tier } from "./goal.js";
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
  /** The highest tier of lemma that each open goal may assume. */
  private readonly tiers = new Map<Goal, Tier>();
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
    let failed = (await this.round(goals, () => 0, this.onAttempted))
      .filter(({ failure }) => failure)
      .map(({ goal }) => goal);
    for (const tier of [1, 2] as const) {
      if (failed.length === 0) return;
      for (const goal of failed) {
        this.failures.delete(goal);
        this.tiers.set(goal, tier);
        this.open.add(goal);
      }
      await this.settle([]);
      failed = failed.filter((goal) => this.failures.has(goal));
    }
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
      this.apply(await this.round(wanted, (goal) => this.tiers.get(goal)!));
    }
  }

  startGuessing(): void {
    if (!this.isGuessing) this.guess();
    this.isGuessing = true;
  }

  /** One query, with the declared facts and the lemmas that are proved. */
  ask(trace: Trace, formula: Term, options: Omit<DecideOptions, "hypotheses"> = {}): Promise<Decision> {
    const { hypotheses } = this.knowledge.offer(trace, tablesIn(formula), (lemma) => lemma.isProved);
    return decide(this.solver, formula, { ...options, hypotheses });
  }

  /** A counterexample to a goal that has failed. It respects the guesses that still stand, proved or not. */
  illustrate(goal: Goal, extra: Term, values: readonly Term[]): Promise<Decision> {
    const formula = and(violationOf(goal), extra);
    const interests = new Set([...tablesIn(formula), ...(goal.concerns ?? [])]);
    const accepts = (lemma: Lemma): boolean => !lemma.isDropped && lemma.tier <= (this.tiers.get(goal) ?? 0);
    return decide(this.solver, formula, {
      hypotheses: this.knowledge.offer(goal.trace, interests, accepts).hypotheses,
      values,
    });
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
      this.tiers.set(goal, lemma.tier);
      this.open.add(goal);
    }
  }

  private apply(outcomes: readonly Outcome[]): void {
    for (const { goal, failure, lemmas } of outcomes) {
      if (failure && !this.owners.has(goal)) this.failures.set(goal, failure);
      for (const lemma of failure ? [] : lemmas) {
        this.examine(lemma);
        obtain(this.dependents, lemma, () => new Set<Goal>()).add(goal);
      }
    }
    for (const { goal, failure } of outcomes) {
      const lemma = this.owners.get(goal);
      if (!failure || !lemma || lemma.isDropped) continue;
      // A fact about all objects may rest on a loop's invariant, or on what a suspended call knows.
      if (this.tiers.get(goal) === 1 && hasMoreToGuess(goal.trace)) {
        this.tiers.set(goal, 2);
        this.open.add(goal);
        continue;
      }
      lemma.refutation = goal;
      for (const dependent of this.dependents.get(lemma) ?? [])
        if (!this.failures.has(dependent)) this.open.add(dependent);
    }
  }

  private async round(
    goals: readonly Goal[],
    tierOf: (goal: Goal) => Tier,
    onAttempted?: (goals: number) => void,
  ): Promise<Outcome[]> {
    const doubtful = goals.filter((goal) => violationOf(goal) !== FALSE);
    onAttempted?.(goals.length - doubtful.length);
    const alike = [...groupBy(doubtful, ({ trace }) => trace).values()].flatMap((own) => [
      ...groupBy(own, tierOf).values(),
    ]);
    const sifted = alike
      .flatMap((own) => chunks(own, BATCH))
      .map(async (batch) => {
        const outcomes = await this.sift(batch, tierOf(batch[0]!));
        onAttempted?.(batch.length);
        return outcomes;
      });
    return (await Promise.all(sifted)).flat();
  }

  /** Asks whether any of the goals can fail, and takes out those that do in the model until none can. */
  private async sift(goals: readonly Goal[], tier: Tier): Promise<Outcome[]> {
    const isLastWord = tier === 2 && !this.owners.has(goals[0]!);
    const formula = or(...goals.map(violationOf));
    const interests = new Set([...tablesIn(formula), ...goals.flatMap(({ concerns = [] }) => [...concerns])]);
    const offer = this.knowledge.offer(goals[0]!.trace, interests, (lemma) => lemma.tier <= tier && !lemma.isDropped);
    let decision = await decide(this.solver, formula, {
      hypotheses: offer.hypotheses,
      isDoubtful: (term) => offer.lemmas.get(term) !== undefined,
      values: goals.length > 1 ? goals.map(violationOf) : [],
      effort: isLastWord ? undefined : GUESS_EFFORT,
      thorough: isLastWord && goals.length === 1,
    });
    let rest = goals;
    while (decision.verdict === "sat" && rest.length > 0) {
      const { model, narrow } = decision;
      const standing = rest.length === 1 ? [] : rest.filter((goal) => model.get(violationOf(goal)) !== true);
      if (standing.length === rest.length) break;
      rest = standing;
      if (rest.length > 0) decision = await narrow(rest.map(violationOf));
    }
    const lemmas = [...decision.used].flatMap((term) => offer.lemmas.get(term) ?? []);
    if (decision.verdict === "unknown" && goals.length === 1)
      return [{ goal: goals[0]!, lemmas, failure: { verdict: "undecided", reason: decision.reason } }];

    const broken = goals.filter((goal) => !rest.includes(goal));
    const isRetried = isLastWord && goals.length > 1;
    const undecided = decision.verdict === "unsat" ? [] : chunks(rest, Math.ceil(rest.length / 2));
    const retries = [...undecided, ...(isRetried ? chunks(broken, 1) : [])].map((part) => this.sift(part, tier));
    return [
      ...(decision.verdict === "unsat" ? rest.map((goal) => ({ goal, lemmas })) : []),
      ...(isRetried ? [] : broken.map((goal): Outcome => ({ goal, lemmas, failure: { verdict: "can-break" } }))),
      ...(await Promise.all(retries)).flat(),
    ];
  }
}

function hasMoreToGuess({ cuts, entry: { task } }: Trace): boolean {
  return cuts.length > 0 || (task !== undefined && isHidden(task));
}
