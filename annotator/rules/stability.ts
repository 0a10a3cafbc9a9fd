// Rule 3: a declared rely preserves its handler's precondition, given what the handler's siblings never write.
import type { Procedure } from "../ir/program.js";
import { and, fresh } from "../logic/build.js";
import type { Context } from "../proof/context.js";
import { goalAt } from "../proof/lemmas.js";
import { holds, pastTables } from "../symbolic/contracts.js";
import { termsOf, withBothZeros, type Declared } from "./declared.js";
import type { Duty } from "./duty.js";
import { afterWrites } from "./frame.js";
import { scenarioFor } from "./scenario.js";

export function stabilityDuty(context: Context, { fact, clause, owner: handler }: Declared<Procedure>): Duty {
  const { model, traces } = context;
  const { subject } = fact;
  const writes = traces.filter((trace) => context.meets(trace, handler)).flatMap((trace) => trace.writes);
  // The invariants hold before the sibling leaves the pending set, and `old` is from after that.
  const asked = pastTables(model, handler.contract.rely);
  const dispatches = traces.flatMap(({ entry, writes: own }) =>
    own.filter(({ table, at }) => at === entry.at && table.role === "task" && asked.has(table)),
  );
  const { heap: start } = model.layout.start;
  const old = dispatches.length > 0 ? afterWrites(model.layout, start, dispatches) : start;
  const heap = afterWrites(model.layout, old, writes);
  const relies = handler.contract.rely.map((rely) => holds(model, rely, termsOf(subject), heap, old));
  const trace = scenarioFor(handler);
  const marker = fresh("a sibling has run", "Bool");
  trace.resumptions.push({ marker, heap, changed: new Set(heap.differences(start)), inferredOnly: true });
  const guard = and(
    marker,
    subject.premise,
    fact.premiseIn(old),
    fact.claimIn(old),
    withBothZeros(subject, and(...relies)),
  );
  return {
    ...goalAt(trace, { guard, heap }, fact),
    rule: "stability",
    what: "its own precondition",
    at: handler.contract.rely[0]!.at,
    clause,
    target: handler.name,
    about: fact,
  };
}
