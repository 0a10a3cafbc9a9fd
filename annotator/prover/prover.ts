// Proves goals, with Houdini (Flanagan and Leino, 2001) for what the annotations leave unsaid: assume every guess, drop
// those that fail, and repeat until the rest support each other. Unlike Houdini it works backwards from the goals. Nothing
// is guessed until one fails without, and a guess is examined only while a proof that is still wanted needs it.
//
// Each round's queries are built before any of its answers is applied, so the result never depends on timing.
import type { Location } from "../ir/location.js";
import { and, FALSE } from "../smt/build.js";
import { decide, type DecideOptions, type Decision } from "../smt/decide.js";
import type { Solver } from "../smt/solver/solver.js";
import { type Term, termsMade } from "../smt/term.js";
import { Budget } from "../support/budget.js";
import { chunks, groupBy } from "../support/collections.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { isImplicit, type Transition } from "../symbolic/transition.js";
import { type Failure, lastCallbackBefore, type Outcome, proveBatch } from "./batch.js";
import { type CandidateProof, type Goal, type Tier, violationOf } from "./goal.js";
import type { HypothesisIndex } from "./hypothesis-index.js";

/** How many goals share a query. */
const BATCH = 24;
/** Chosen so that a step takes about as long here as in the other phases. */
const STEPS_PER_QUERY = 300;
const CHARACTERS_PER_STEP = 16;
const TERMS_PER_STEP = 2;
const SOLVER_WORK_PER_STEP = 25;

/** What the guesses can go by. */
export interface Situation {
  /** The claims that are known to need no guess. */
  readonly easy: ReadonlySet<Term>;
  /** The goals that have failed without. */
  readonly hard: readonly Goal[];
  /** Asks for a model of a formula about one transition, with the values of some terms. */
  readonly ask: (transition: Transition, formula: Term, values: readonly Term[]) => Promise<Decision>;
}

export class Prover {
  readonly failures = new Map<Goal, Failure>();
  /** The goals at which guesses have been dropped. */
  readonly refutations: Goal[] = [];
  /** The lemmas that each goal's proof assumes. */
  private readonly proofs = new Map<Goal, readonly CandidateProof[]>();
  private readonly owners = new Map<Goal, CandidateProof>();
  /** The highest tier of lemma that each goal may assume. */
  private readonly tiers = new Map<Goal, Tier>();
  private isGuessing = false;
  private readonly screened = new Set<CandidateProof>();
  private readonly unscreened = new Set<CandidateProof>();

  constructor(
    private readonly solver: Solver,
    private readonly hypothesisIndex: HypothesisIndex,
    private readonly budget: Budget<Location>,
    /** Adds the guesses to the knowledge. */
    private readonly guess: (situation: Situation) => Promise<void>,
    private readonly onAttempted: (goals: number) => void,
  ) {}

  async prove(goals: readonly Goal[]): Promise<void> {
    await this.round(goals, this.onAttempted);
    const hard = goals.filter((goal) => !this.proofs.has(goal));
    if (hard.length > 0) await this.settle(hard, []);
  }

  /** Decides the goals, and finds out which of the lemmas hold. */
  async settle(goals: readonly Goal[], lemmas: readonly CandidateProof[]): Promise<void> {
    await this.startGuessing(goals);
    for (;;) {
      await this.screen();
      const { open, needed } = this.survey(goals, lemmas);
      if (open.length === 0) return needed.forEach((lemma) => (lemma.isProved = true));
      await this.round(open);
    }
  }

  /** Takes up again the guesses that were dropped after the first `count`, since there is more to prove them from now. */
  reconsider(count: number): void {
    for (const goal of this.refutations.splice(count)) this.owners.get(goal)!.refutation = undefined;
  }

  /**
   * Most guesses about a task are false as soon as it is posted, and two that contradict each other prove anything. So once
   * a proof uses one, its whole family is tried at the post, earlier tasks first: one model refutes many of them.
   */
  private async screen(): Promise<void> {
    while (this.unscreened.size > 0) {
      const first = Math.min(...[...this.unscreened].map(({ family }) => family!));
      const lemmas = [...this.unscreened].filter(({ family }) => family === first);
      for (const lemma of lemmas) {
        this.unscreened.delete(lemma);
        this.screened.add(lemma);
        for (const goal of lemma.goals) this.owners.set(goal, lemma);
      }
      const goals = lemmas.filter(({ isDropped, isProved }) => !isDropped && !isProved).flatMap((lemma) => lemma.goals);
      await this.round(goals.filter((goal) => goal.role === "establish" && !this.proofs.has(goal)));
    }
  }

  async startGuessing(hard: readonly Goal[] = []): Promise<void> {
    if (this.isGuessing) return;
    const easy = new Set([...this.proofs.keys()].map(({ claim }) => claim));
    for (const { claim } of hard) easy.delete(claim);
    this.isGuessing = true;
    await this.guess({
      easy,
      hard,
      ask: (transition, formula, values) =>
        this.ask(transition, formula, { values }, this.metered(transition.entry.at)),
    });
  }

  /** One query, with the declared facts and the lemmas that are proved. */
  ask(
    transition: Transition,
    formula: Term,
    options: Omit<DecideOptions, "hypotheses"> = {},
    solver: Solver = this.solver,
  ): Promise<Decision> {
    const { hypotheses } = this.hypothesisIndex.offer(transition, tablesIn(formula), (lemma) => lemma.isProved);
    return decide(solver, formula, { ...options, hypotheses });
  }

  /** A counterexample to a goal that has failed. It respects the guesses that still stand, proved or not. */
  illustrate(goal: Goal, extra: Term, values: readonly Term[] = []): Promise<Decision> {
    const formula = and(violationOf(goal), extra);
    const interests = new Set([...tablesIn(formula), ...(goal.concerns ?? [])]);
    const { hypotheses } = this.hypothesisIndex.offer(goal.transition, interests, this.acceptedBy(goal));
    return decide(this.solver, formula, { hypotheses, values });
  }

  /** Whether the formula can be true, with no fact assumed. */
  async isPossible(formula: Term): Promise<boolean> {
    return (await decide(this.solver, formula, { hypotheses: () => [] })).verdict !== "unsat";
  }

  /** The goals to try next. When there are none, the `needed` lemmas support each other and the goals. */
  private survey(
    goals: readonly Goal[],
    lemmas: readonly CandidateProof[],
  ): { open: Goal[]; needed: Set<CandidateProof> } {
    const isOpen = (goal: Goal): boolean => this.proofs.get(goal)?.some(({ isDropped }) => isDropped) ?? true;
    const undecided = goals.filter((goal) => !this.failures.has(goal));
    const open = undecided.filter(isOpen);
    const supportOf = (proved: readonly Goal[]): CandidateProof[] => proved.flatMap((goal) => this.proofs.get(goal)!);
    const needed = new Set([
      ...lemmas.filter(({ isDropped }) => !isDropped),
      ...supportOf(undecided.filter((goal) => !isOpen(goal))),
    ]);
    for (const lemma of needed) {
      if (lemma.isProved) continue;
      for (const companion of lemma.companions) if (!companion.isDropped) needed.add(companion);
      const own = lemma.goals;
      for (const goal of own) this.owners.set(goal, lemma);
      // Most guesses that fail are false from the start, and what a guess rests on matters only if it holds up itself.
      const unproved = own.filter(isOpen);
      const first = unproved.filter(({ role }) => role === "establish");
      open.push(...(first.length > 0 ? first : unproved));
      if (unproved.length === 0) for (const support of supportOf(own)) needed.add(support);
    }
    return { open, needed };
  }

  private tierOf(goal: Goal): Tier {
    return this.tiers.get(goal) ?? this.owners.get(goal)?.tier ?? 0;
  }

  private acceptedBy(goal: Goal): (lemma: CandidateProof) => boolean {
    const tier = this.tierOf(goal);
    return (lemma) => lemma.tier <= tier && !lemma.isDropped;
  }

  private async round(goals: readonly Goal[], onAttempted?: (goals: number) => void): Promise<void> {
    const byDoubt = groupBy(goals, (goal) => violationOf(goal) !== FALSE);
    for (const goal of byDoubt.get(false) ?? []) this.proofs.set(goal, []);
    onAttempted?.(byDoubt.get(false)?.length ?? 0);
    const batches = [...groupBy(byDoubt.get(true) ?? [], ({ transition }) => transition).values()]
      .flatMap((own) => [...groupBy(own, (goal) => `${this.tierOf(goal)} ${this.owners.has(goal)}`).values()])
      .flatMap((alike) => [...groupBy(alike, lastCallbackBefore).values()])
      .flatMap((alike) => chunks(alike, BATCH));
    const attempts: Promise<Outcome[]>[] = [];
    for (const batch of batches) {
      const [first] = batch as [Goal];
      const { at } = first.transition.entry;
      this.budget.spend("proving its obligations", at);
      const isLastWord = this.tierOf(first) === 2 && !this.owners.has(first);
      const made = termsMade();
      const attempt = proveBatch(this.metered(at), this.hypothesisIndex, batch, this.acceptedBy(first), isLastWord);
      this.budget.charge("proving its obligations", at, (termsMade() - made) / TERMS_PER_STEP);
      attempts.push(attempt.finally(() => onAttempted?.(batch.length)));
      // If the budget runs out in this loop, nobody is left to hear of a solver that has failed.
      attempts.at(-1)!.catch(() => undefined);
    }
    const outcomes = (await Promise.all(attempts)).flat();
    if (outcomes[0]) this.budget.spend("proving its obligations", outcomes[0].goal.transition.entry.at);
    for (const outcome of outcomes) this.apply(outcome);
  }

  /** The solver, with each query charged to the budget by its size and by the work that it takes. */
  private metered(at: Location): Solver {
    const charge = (steps: number): void => this.budget.charge("proving its obligations", at, steps);
    return {
      solve: async (query) => {
        charge(STEPS_PER_QUERY + Math.ceil(query.text.length / CHARACTERS_PER_STEP));
        // The round is lost already, and its end says so.
        if (this.budget.isExhausted) return { verdict: "unknown", reason: "the budget ran out" };
        const answer = await this.solver.solve(query);
        charge(Math.ceil((answer.work ?? 0) / SOLVER_WORK_PER_STEP));
        return answer;
      },
    };
  }

  private apply({ goal, failure, lemmas, offered = [] }: Outcome): void {
    const families = new Set(lemmas.filter(({ isProved }) => !isProved).map(({ family }) => family));
    for (const lemma of offered)
      if (lemma.family !== undefined && families.has(lemma.family) && !this.screened.has(lemma))
        this.unscreened.add(lemma);
    if (failure === undefined) return void this.proofs.set(goal, lemmas);
    this.proofs.delete(goal);
    const [lemma, tier] = [this.owners.get(goal), this.tierOf(goal)];
    if (tier < 2 && (lemma === undefined || hasMoreToGuess(lemma, goal.transition)))
      this.tiers.set(goal, (tier + 1) as Tier);
    else if (lemma) this.refutations.push((lemma.refutation ??= goal));
    else this.failures.set(goal, failure);
  }
}

/** A fact about all objects may rest on a loop's invariant, or on what an implicit task knows. */
function hasMoreToGuess({ isSelfContained }: CandidateProof, { cutPoints, entry: { task } }: Transition): boolean {
  return cutPoints.length > 0 || (!isSelfContained && task !== undefined && isImplicit(task));
}
