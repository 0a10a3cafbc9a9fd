// Everything that is guessed. No guess has to be right: the prover drops those that it can't prove.
import { obtain } from "../collections.js";
import { TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { Fact, type Subject } from "../proof/fact.js";
import type { Tier } from "../proof/goal.js";
import type { Knowledge } from "../proof/knowledge.js";
import { everywhere } from "../proof/lemmas.js";
import { isGeneral } from "../symbolic/symbols.js";
import { counterGuesses } from "./counters.js";
import type { Guess } from "./guess.js";
import { hiddenGuesses } from "./hidden.js";
import { listenerGuesses } from "./listeners.js";
import { loopGuesses } from "./loops.js";
import { objectGuesses } from "./objects.js";
import { ledgerGuesses } from "./shares.js";

export function addGuesses(context: Context, knowledge: Knowledge, easy: ReadonlySet<Term>): void {
  const { model } = context;
  const claimed = new Map<Subject, Set<Term>>();
  const claimsOf = (subject: Subject): Set<Term> => obtain(claimed, subject, () => new Set([TRUE]));
  for (const { subject, claim } of knowledge.facts) claimsOf(subject).add(claim);
  const add = ({ subject, claim, at, concerns }: Guess, tier: Tier): void => {
    if (claimsOf(subject).has(claim) || !isGeneral(claim, subject.variables, model.layout.start)) return;
    claimsOf(subject).add(claim);
    const fact = new Fact(model, subject, claim, at, concerns);
    fact.lemma = everywhere(context, fact, tier);
    knowledge.add(fact);
  };
  const ledgers = ledgerGuesses(context, knowledge.facts);
  for (const guess of [...objectGuesses(context), ...counterGuesses(context)]) add(guess, 1);
  for (const guess of [...hiddenGuesses(context, easy), ...listenerGuesses(context), ...ledgers]) add(guess, 2);
  knowledge.startGuessing(loopGuesses);
}
