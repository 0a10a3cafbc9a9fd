// Rule 2 of the paper's Figure 5:   Q(parent) ∧ posted(h) ⇒ P(h)
//
// When a task ends, each task that it has posted and not deleted has its precondition. The parent's body stands in for
// its postcondition Q, so that nobody has to write one.
import type { Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { goalAt } from "../../prover/lemmas.js";
import type { Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";
import type { Declared } from "./declared.js";

export function parentObligations(
  context: Context,
  { fact, clause, owner: handler }: Declared<Procedure>,
): Obligation[] {
  const { placed } = context.execution.layout.handler(handler);
  return context
    .exposures(fact)
    .filter(({ transition }) => context.posts(transition, handler))
    .map(({ transition, checkpoint }) => ({
      ...goalAt(transition, checkpoint, fact, checkpoint.heap.read(placed, ...fact.subject.variables)),
      rule: "parent",
      what: staysPending(transition, handler)
        ? "its own precondition, and it is persistent"
        : `the precondition of a ${handler.name} that it posts`,
      at: checkpoint.at,
      clause,
      target: handler.name,
      about: fact,
    }));
}

/** A persistent task counts as posting itself as it starts. */
function staysPending({ entry, posts }: Transition, handler: Procedure): boolean {
  const own = posts.filter(({ kind }) => kind === handler);
  return entry.task === handler && own.length > 0 && own.every(({ at }) => at === entry.at);
}
