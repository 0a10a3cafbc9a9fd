// Rule 3 of the paper's Figure 5:   pending'(h) ∧ pending(h) ∧ P'(h) ∧ R(h) ⇒ P(h)
//
// A declared rely preserves its handler's precondition, given what the handler's siblings never write. A prime marks
// the state before the sibling's step.
import type { Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { goalAt } from "../../prover/lemmas.js";
import { and, fresh } from "../../smt/build.js";
import { holds, pastTables } from "../../symbolic/execute/contracts.js";
import type { Obligation } from "../obligation.js";
import { scenarioFor } from "../scenario.js";
import { type Declared, termsOf, withBothZeros } from "./declared.js";
import { afterWrites } from "./frame.js";

export function stabilityObligation(
  context: Context,
  { fact, clause, owner: handler }: Declared<Procedure>,
): Obligation {
  const { execution, transitions } = context;
  const { subject } = fact;
  const writes = transitions
    .filter((transition) => context.meets(transition, handler))
    .flatMap((transition) => transition.writes);
  // The invariants hold before the sibling leaves the pending set, and `old` is from after that.
  const asked = pastTables(execution, handler.contract.rely);
  const dispatches = transitions.flatMap(({ entry, writes: own }) =>
    own.filter(({ table, at }) => at === entry.at && table.role === "task" && asked.has(table)),
  );
  const { heap: start } = execution.layout.start;
  const old = dispatches.length > 0 ? afterWrites(execution.layout, start, dispatches) : start;
  const heap = afterWrites(execution.layout, old, writes);
  const relies = handler.contract.rely.map((rely) => holds(execution, rely, termsOf(subject), heap, old));
  const transition = scenarioFor(handler);
  const marker = fresh("a sibling has run", "Bool");
  transition.resumptions.push({ marker, heap, changed: new Set(heap.differences(start)), inferredOnly: true });
  const guard = and(
    marker,
    subject.premise,
    fact.premiseIn(old),
    fact.claimIn(old),
    withBothZeros(subject, and(...relies)),
  );
  return {
    ...goalAt(transition, { guard, heap }, fact),
    rule: "stability",
    what: "its own precondition",
    at: handler.contract.rely[0]!.at,
    clause,
    target: handler.name,
    about: fact,
  };
}
