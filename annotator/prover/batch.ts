// Decides several goals of one transition together: it asks whether any can fail, and takes out those that do in the model
// until none can.
import { or } from "../smt/build.js";
import { decide } from "../smt/decide.js";
import { conjunctsOf, propagated } from "../smt/propagate.js";
import type { Solver } from "../smt/solver/solver.js";
import type { Term } from "../smt/term.js";
import { chunks, obtain } from "../support/collections.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import type { Resumption } from "../symbolic/transition.js";
import { type CandidateProof, type Goal, violationOf } from "./goal.js";
import type { HypothesisIndex, Offer } from "./hypothesis-index.js";

/** The share of the resource limit for a query whose failure decides nothing that the user sees. */
const LIGHT_EFFORT = 0.2;

const failures = new WeakMap<Goal, Term>();

/** The goal's violation, without the branches that its path does not take. */
function failureOf(goal: Goal): Term {
  return obtain(failures, goal, () => propagated(violationOf(goal)));
}

const callbacksBefore = new WeakMap<Goal, { last?: Resumption }>();

/** The last callback that every run to the goal has waited for. The goals of one batch must agree on it. */
export function lastCallbackBefore(goal: Goal): Resumption | undefined {
  return obtain(callbacksBefore, goal, () => {
    const passed = new Set(goal.transition.reenters ? conjunctsOf(goal.guard) : []);
    return { last: goal.transition.resumptions.findLast(({ marker, waiting }) => waiting && passed.has(marker)) };
  }).last;
}

export type Failure = { readonly verdict: "can-break" } | { readonly verdict: "undecided"; readonly reason: string };

export interface Outcome {
  readonly goal: Goal;
  readonly failure?: Failure;
  /** Those that its proof assumes. */
  readonly lemmas: readonly CandidateProof[];
  /** Those that it could have assumed. */
  readonly offered?: readonly CandidateProof[];
}

/** If this `isLastWord`, a goal fails only after a thorough query of its own. */
export async function proveBatch(
  solver: Solver,
  hypothesisIndex: HypothesisIndex,
  goals: readonly Goal[],
  accepts: (lemma: CandidateProof) => boolean,
  isLastWord: boolean,
): Promise<Outcome[]> {
  const formula = or(...goals.map(failureOf));
  const atEnd = isLastWord && goals.length === 1 ? hypothesisIndex.offerAtEnd(goals[0]!, accepts) : undefined;
  const consequence = atEnd && (await followsFrom(solver, atEnd, goals[0]!));
  if (consequence) return [consequence];
  const interests = new Set([...tablesIn(formula), ...goals.flatMap(({ concerns = [] }) => [...concerns])]);
  const offer = hypothesisIndex.offer(goals[0]!.transition, interests, accepts, lastCallbackBefore(goals[0]!));
  const decision = await decide(solver, formula, {
    hypotheses: offer.hypotheses,
    isDoubtful: (term) => offer.lemmas.get(term)?.isProved === false,
    alternatives: goals.length > 1 ? goals.map(failureOf) : [],
    effort: isLastWord ? undefined : LIGHT_EFFORT,
    thorough: isLastWord && goals.length === 1,
  });
  const isBroken = (goal: Goal): boolean =>
    goals.length > 1 ? !!decision.possible?.has(failureOf(goal)) : decision.verdict === "sat";
  const rest = goals.filter((goal) => !isBroken(goal));
  if (decision.verdict === "unknown" && goals.length === 1)
    return [{ goal: goals[0]!, lemmas: [], failure: { verdict: "undecided", reason: decision.reason } }];

  const lemmas = [...decision.used].flatMap((term) => offer.lemmas.get(term) ?? []);
  const offered = [...offer.lemmas.values()].filter((lemma) => lemma !== undefined);
  const broken = goals.filter(isBroken);
  const isRetried = isLastWord && goals.length > 1;
  const undecided = decision.verdict === "unsat" ? [] : chunks(rest, Math.ceil(rest.length / 2));
  const retries = [...undecided, ...(isRetried ? chunks(broken, 1) : [])];
  return [
    ...(decision.verdict === "unsat" ? rest.map((goal) => ({ goal, lemmas, offered })) : []),
    ...(isRetried ? [] : broken.map((goal): Outcome => ({ goal, lemmas: [], failure: { verdict: "can-break" } }))),
    ...(
      await Promise.all(retries.map((part) => proveBatch(solver, hypothesisIndex, part, accepts, isLastWord)))
    ).flat(),
  ];
}

async function followsFrom(solver: Solver, offer: Offer, goal: Goal): Promise<Outcome | undefined> {
  const { verdict, used } = await decide(solver, failureOf(goal), {
    hypotheses: offer.hypotheses,
    isDoubtful: (term) => !offer.lemmas.get(term)!.isProved,
    effort: LIGHT_EFFORT,
  });
  return verdict === "unsat" ? { goal, lemmas: [...used].map((term) => offer.lemmas.get(term)!) } : undefined;
}
