// Code outside checked classes is an entry point only if it posts, or writes what a proof depends on. Its assertions and
// unsupported constructs are no concern of the checker's otherwise.
import type { Context } from "../proof/context.js";
import { postedBy } from "../proof/siblings.js";
import type { Table } from "../symbolic/heap.js";
import { isHidden, type Trace, type Write } from "../symbolic/trace.js";

/** `tables` are those of the facts that the proofs rest on. */
export function relevantTraces({ traces, model }: Context, tables: ReadonlySet<Table>): Set<Trace> {
  const matters = ({ table, bornAfter }: Write): boolean =>
    tables.has(table) && (bornAfter === undefined || table.role === "task");
  const relevant = new Set(
    traces.filter(
      (trace) =>
        trace.entry.start !== "summary" &&
        (!trace.entry.optional ||
          trace.deletes.size > 0 ||
          trace.posts.some(({ kind }) => !isHidden(kind)) ||
          trace.writes.some(matters)),
    ),
  );
  const started = new Map(
    traces.map((trace) => [trace.entry.start === "summary" ? trace.entry.procedure : hiddenTaskOf(trace), trace]),
  );
  const unmodelled = traces.filter(({ obligations }) => obligations.some(({ rule }) => rule === "unsupported"));
  for (const trace of relevant) {
    // What an unsupported construct has made can't be trusted by whoever reads it.
    const isRead = ({ table }: Write): boolean => trace.reads.has(table) || model.specified.has(table);
    for (const maker of unmodelled) if (maker.writes.some(isRead)) relevant.add(maker);
    for (const key of [...trace.summarised, ...[...postedBy(trace)].filter(isHidden)]) {
      const next = started.get(key);
      if (next) relevant.add(next);
    }
  }
  return relevant;
}

function hiddenTaskOf({ entry: { task } }: Trace): Trace["entry"]["task"] {
  return task && isHidden(task) ? task : undefined;
}
