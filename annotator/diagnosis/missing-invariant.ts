// The invariant that a failed proof lacks. The solver's counterexample starts from a state that no run may ever reach,
// so each candidate rules out a part of that state. One is offered only if it is proved, and the goal with it.
import { comparisons, eitherWay, isSmall, quantityOf } from "../inference/terms.js";
import { Fact, objectsOf, type Subject, WHOLE_PROGRAM } from "../prover/fact.js";
import { violationOf } from "../prover/goal.js";
import { everywhere } from "../prover/lemmas.js";
import type { Obligation } from "../rules/obligation.js";
import { atMost, int, or, TRUE } from "../smt/build.js";
import { substitute, subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { unique } from "../support/collections.js";
import { originOf, tablesIn } from "../symbolic/heap/heap.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isGeneral, unknownsIn } from "../symbolic/heap/symbols.js";
import type { ProofState } from "./proof-state.js";
import { Printer } from "./show.js";
import { inputNames } from "./survey.js";

const MAX_CONDITIONS = 7;
const MAX_QUANTITIES = 4;
const MAX_PROVED = 5;

/** The object or the module that an invariant would be about. */
interface Holder {
  readonly subject: Subject;
  /** From a term about the obligation's own `this` to one about the subject. */
  readonly general: (term: Term) => Term;
  readonly annotation: (condition: string) => string;
}

export async function missingInvariant(proof: ProofState, obligation: Obligation): Promise<string | undefined> {
  const { context, prover } = proof;
  const { layout } = context.execution;
  const { subject, general, annotation } = holderOf(proof, obligation);
  const textOf = (term: Term): string | undefined => {
    const claim = general(term);
    const isState = tablesIn(claim).size > 0 && isSmall(claim) && isGeneral(claim, subject.variables, layout.start);
    const printer = new Printer(layout, new Map(subject.variables.map((each) => [each, "self"])));
    const text = isState ? printer.show(claim) : "";
    return isState && printer.isExact && !text.includes(" ? ") ? text : undefined;
  };
  const tests = [obligation.claim, ...obligation.transition.conditions.map(({ term }) => term).toReversed()];
  const conditions = unique(tests.flatMap(eitherWay)).filter(textOf);
  const bounds = boundsIn(obligation).filter(textOf);
  const decision = await prover.illustrate(obligation, TRUE, [...conditions, ...bounds]);
  if (decision.verdict !== "sat") return undefined;

  const isFalse = (term: Term): boolean => decision.model.get(term) === false;
  const missed = conditions.filter(isFalse).slice(0, MAX_CONDITIONS);
  const pairs = missed.flatMap((second, index) => missed.slice(0, index).map((first) => or(second, first)));
  const candidates = unique([...missed, ...bounds.filter(isFalse), ...pairs]).filter(textOf);
  const verdicts = await Promise.all(candidates.map((each) => prover.illustrate(obligation, each)));
  const helpful = candidates.filter((_, index) => verdicts[index]!.verdict === "unsat");
  for (const candidate of helpful.slice(0, MAX_PROVED)) {
    if (await isInvariant(proof, new Fact(context.execution, subject, general(candidate)), obligation))
      return annotation(textOf(candidate)!);
  }
  return undefined;
}

/** Whether a fact holds at every schedule point. It is only advice, so no later proof or counterexample rests on it. */
export async function isInvariant(
  { context, hypothesisIndex, prover }: ProofState,
  fact: Fact,
  asker: Obligation,
): Promise<boolean> {
  const lemma = (fact.lemma = everywhere(context, fact, 2));
  hypothesisIndex.add(fact);
  try {
    await context.execution.budget.within(Infinity, () => prover.settle([], [lemma]));
    return lemma.isProved;
  } finally {
    [lemma.isProved, lemma.refutation] = [false, asker];
  }
}

function holderOf({ context: { execution } }: ProofState, { transition }: Obligation): Holder {
  const { owner } = transition.entry.procedure;
  const [self] = [...inputNames(execution, transition)].find(([, name]) => name === "this") ?? [];
  const definition = owner ?? [...transition.procedures].find((each) => each.owner)?.owner;
  if (self === undefined || definition === undefined || transition.entry.kind === "constructor") {
    return {
      subject: WHOLE_PROGRAM,
      general: (term) => term,
      annotation: (text) => `always(() => ${text}) to the module's top level`,
    };
  }
  const subject = objectsOf(execution, definition);
  const identity = identityOf({ term: self, valueSet: subject.inputs[0]!.valueSet });
  const renaming = new Map([
    [identity, subject.variables[0]!],
    [self, subject.inputs[0]!.term],
  ]);
  return {
    subject,
    general: (term) => (unknownsIn(term).length > 0 ? substitute(term, renaming) : term),
    annotation: (text) =>
      // A decorator stands outside the class, where `#private` names don't exist.
      definition.members.size > 0 &&
      [...definition.members.keys()].some((name) => name.includes("@locals of")) &&
      !definition.constructible
        ? `always(() => ${text.replace(/\bself\.#?/g, "").replace(/@locals of [\w$]+/g, "")}) to ${definition.name}`
        : text.includes(".#") || !definition.annotated
          ? `always(() => ${text.replace(/\bself\b/g, "this").replace(/(#\w+)@\w+/g, "$1")}) to the constructor of ${definition.name}`
          : `@invariant((self) => ${text}) to ${definition.name}`,
  };
}

/** How the counts that the failure depends on may stand to each other, and to 0. */
function boundsIn(obligation: Obligation): Term[] {
  const reads = [...subterms(violationOf(obligation))].filter(
    ({ fn, level }) => level === 0 && originOf(fn)?.table.role === "data",
  );
  const counts = reads.filter(quantityOf).slice(0, MAX_QUANTITIES);
  return counts.flatMap((count, index) => [
    atMost(int(0), quantityOf(count)!),
    ...counts.slice(0, index).flatMap((other) => comparisons(quantityOf(other)!, quantityOf(count)!)),
  ]);
}
