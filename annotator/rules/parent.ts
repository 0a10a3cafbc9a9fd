// Rule 2: when a task ends, each task that it has posted and not deleted has its precondition.
import type { Procedure } from "../ir/program.js";
import type { Context } from "../proof/context.js";
import { goalAt } from "../proof/lemmas.js";
import type { Trace } from "../symbolic/trace.js";
import type { Declared } from "./declared.js";
import type { Duty } from "./duty.js";

export function parentDuties(context: Context, { fact, clause, owner: handler }: Declared<Procedure>): Duty[] {
  const { placed } = context.model.layout.handler(handler);
  return context
    .exposures(fact)
    .filter(({ trace }) => context.posts(trace, handler))
    .map(({ trace, checkpoint }) => ({
      ...goalAt(trace, checkpoint, fact, checkpoint.heap.read(placed, ...fact.subject.variables)),
      rule: "parent",
      what: staysPending(trace, handler)
        ? "its own precondition, and it is persistent"
        : `the precondition of a ${handler.name} that it posts`,
      at: checkpoint.at,
      clause,
      target: handler.name,
      about: fact,
    }));
}

/** A persistent task counts as posting itself as it starts. */
function staysPending({ entry, posts }: Trace, handler: Procedure): boolean {
  const own = posts.filter(({ kind }) => kind === handler);
  return entry.task === handler && own.length > 0 && own.every(({ at }) => at === entry.at);
}
