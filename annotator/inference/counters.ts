// Guesses that a field counts the unfinished calls of the async methods that write it, as in `active++; await ...; active--`.
import { INTEGER } from "../flow/value-set.js";
import { obtain } from "../support/collections.js";
import type { Procedure } from "../ir/program.js";
import { atMost, int, plus, unwrap } from "../smt/build.js";
import type { Context } from "../prover/context.js";
import { objectsOf } from "../prover/fact.js";
import type { Table } from "../symbolic/heap/heap.js";
import { isImplicit } from "../symbolic/transition.js";
import type { Candidate } from "./candidate.js";

export function counterGuesses({ execution, transitions }: Context): Candidate[] {
  const { layout } = execution;
  const { heap } = layout.start;
  /** For each field, the methods that step it after an await. */
  const steppers = new Map<Table, Set<Procedure>>();
  for (const { entry, writes } of transitions) {
    if (!entry.task || !isImplicit(entry.task) || !entry.task.chain.at(-1)?.counted) continue;
    for (const { table, entry: value } of writes) {
      const isStep = value?.operator === "wrap" && value.args[0]?.operator === "+" && table.valueSet!.isOnly(INTEGER);
      if (isStep && layout.homes.has(table)) obtain(steppers, table, () => new Set<Procedure>()).add(entry.procedure);
    }
  }
  return [...steppers].flatMap(([table, methods]) => {
    const { region } = layout.homes.get(table)!;
    if ("form" in region || table.keys.length > 1) return [];
    const subject = objectsOf(execution, region);
    const [self] = subject.variables;
    const calls = [...methods].reduce(
      (sum, method) => plus(sum, heap.read(layout.handler(method).inFlight, self!)),
      int(0),
    );
    const count = unwrap("integer", heap.read(table, self!));
    return [atMost(calls, count), atMost(count, calls)].map((claim) => ({ subject, claim }));
  });
}
