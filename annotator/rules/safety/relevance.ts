// Code outside checked classes is an entry point only if it posts, or writes what a proof depends on. Its assertions and
// unsupported constructs are no concern of the checker's otherwise.
import { statementsOf } from "../../ir/walk.js";
import { groupBy } from "../../support/collections.js";
import type { Context } from "../../prover/context.js";
import { postedBy } from "../../prover/may-be-pending.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { isImplicit, type Transition, type Write } from "../../symbolic/transition.js";

/** `tables` are those of the facts that the proofs rest on. `withAssertions` adds the code that only asserts. */
export function relevantTransitions(
  { transitions, execution }: Context,
  tables: ReadonlySet<Table>,
  withAssertions: boolean,
): Set<Transition> {
  const matters = ({ table, bornAfter }: Write): boolean =>
    tables.has(table) && (bornAfter === undefined || table.role === "task");
  const relevant = new Set(
    transitions.filter(
      (transition) =>
        transition.entry.start !== "summary" &&
        (!transition.entry.optional ||
          (withAssertions && transition.assertions.some(({ rule, always }) => always && rule === "assert")) ||
          transition.deletes.size > 0 ||
          transition.posts.some(({ kind }) => !isImplicit(kind)) ||
          transition.writes.some(matters)),
    ),
  );
  const started = new Map(
    transitions.map((transition) => [
      transition.entry.start === "summary" ? transition.entry.procedure : implicitTaskOf(transition),
      transition,
    ]),
  );
  const handedOut = groupBy(
    transitions.filter(({ entry }) => entry.kind === "callback" && !entry.task),
    ({ entry }) => entry.procedure,
  );
  const unmodelled = transitions.filter(({ assertions }) => assertions.some(({ rule }) => rule === "unsupported"));
  for (const transition of relevant) {
    // What an unsupported construct has made can't be trusted by whoever reads it.
    const isRead = ({ table }: Write): boolean => transition.reads.has(table) || execution.specified.has(table);
    for (const maker of unmodelled) if (maker.writes.some(isRead)) relevant.add(maker);
    // A callback that it makes and hands out is run on its behalf. One with captures is a task, and is found below.
    for (const { body } of transition.procedures)
      for (const statement of statementsOf(body))
        if (statement.kind === "closure") handedOut.get(statement.procedure)?.forEach((each) => relevant.add(each));
    for (const key of [...transition.summarised, ...[...postedBy(transition)].filter(isImplicit)]) {
      const next = started.get(key);
      if (next) relevant.add(next);
    }
  }
  return relevant;
}

function implicitTaskOf({ entry: { task } }: Transition): Transition["entry"]["task"] {
  return task && isImplicit(task) ? task : undefined;
}
