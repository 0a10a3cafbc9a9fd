// Everything that is guessed. No guess has to be right: the prover drops those that it can't prove.
import type { Context } from "../prover/context.js";
import { Fact, type Subject } from "../prover/fact.js";
import { CandidateProof, type Tier } from "../prover/goal.js";
import type { HypothesisIndex } from "../prover/hypothesis-index.js";
import { everywhere } from "../prover/lemmas.js";
import type { Situation } from "../prover/prover.js";
import { TRUE } from "../smt/build.js";
import { subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { obtain, unique } from "../support/collections.js";
import { isGeneral } from "../symbolic/heap/symbols.js";
import type { Candidate } from "./candidate.js";
import { counterGuesses } from "./counters.js";
import { balancesOf, countingGuesses } from "./counting/index.js";
import { implicitGuesses } from "./implicit-tasks.js";
import { collectedCalls } from "./joins.js";
import { listenerGuesses } from "./listeners.js";
import { constructorLoopGuesses, isAboutOneTurn, loopGuesses } from "./loops.js";
import { markedTables, markGuesses } from "./marks.js";
import { objectCollectionGuesses, objectGuesses } from "./objects.js";
import { naturalGuesses } from "./progress/naturals.js";
import { reentrantLoopGuesses } from "./reentrant-loops.js";
import { counterSharesGuesses } from "./shares.js";

/**
 * Helpers that emit, inlined into each other, multiply the places at which a call waits for a callback. A guess about
 * tasks has a goal at each, so past this many no budget would do to examine them.
 */
const MAX_CALLBACKS = 128;

export async function addGuesses(
  context: Context,
  hypothesisIndex: HypothesisIndex,
  { easy, hard, ask }: Situation,
): Promise<void> {
  const { execution } = context;
  const claimed = new Map<Subject, Set<Term>>();
  const claimsOf = (subject: Subject): Set<Term> => obtain(claimed, subject, () => new Set([TRUE]));
  for (const { subject, claim } of hypothesisIndex.facts) claimsOf(subject).add(claim);
  const add = ({ subject, claim, at, concerns }: Candidate, tier: Tier): CandidateProof[] => {
    if (claimsOf(subject).has(claim) || !isGeneral(claim, subject.variables, execution.layout.start)) return [];
    claimsOf(subject).add(claim);
    const fact = new Fact(execution, subject, claim, at, concerns);
    fact.lemma = everywhere(context, fact, tier);
    hypothesisIndex.add(fact);
    return [fact.lemma];
  };
  const isTooReentrant = execution.implicit.filter(({ trigger }) => trigger === "callback").length > MAX_CALLBACKS;
  const ledgers = isTooReentrant ? [] : counterSharesGuesses(context, hypothesisIndex.facts);
  for (const guess of [...objectGuesses(context), ...naturalGuesses(context)]) add(guess, 1);
  const marked = markedTables(
    context,
    hard.map(({ claim }) => claim),
  );
  const { sums, support } = countingGuesses(context, await balancesOf(context, ask), [...marked.values()]);
  const ofTasks = isTooReentrant ? [] : implicitGuesses(context, easy);
  // Who owns what does not turn on any count, so it is proved apart from the sums, in much smaller queries.
  const isOfCounts = ({ claim }: Candidate): boolean =>
    [...subterms(claim)].some(({ operator }) => operator === "<=" && claim.level === 0);
  const companions = support.flatMap((guess) => add(guess, isOfCounts(guess) ? 1 : 0));
  const counting = sums.flatMap((guess) => add(guess, 1));
  for (const lemma of counting) lemma.companions = companions;
  for (const lemma of [...counting, ...companions]) lemma.isSelfContained = true;
  for (const guess of [
    ...counterGuesses(context),
    ...objectCollectionGuesses(context),
    ...ofTasks,
    ...listenerGuesses(context),
    ...ledgers,
  ])
    add(guess, 2);
  for (const lemma of markGuesses(context, marked, ofTasks).flatMap((guess) => add(guess, 2)))
    lemma.impliesAnnotation = true;
  hypothesisIndex.startGuessing((transition, cut) =>
    unique([
      ...loopGuesses(transition, cut),
      ...constructorLoopGuesses(execution, hypothesisIndex.facts, transition, cut),
      ...collectedCalls(execution, transition, cut),
      ...reentrantLoopGuesses(execution, hypothesisIndex.facts, transition, cut),
    ]).filter((term) => term !== TRUE && !isAboutOneTurn(cut, term)),
  );
}
