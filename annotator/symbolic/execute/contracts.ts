// Annotations, as statements about particular heaps and arguments.
import type { Clause, Procedure } from "../../ir/program.js";
import type { StatementOf } from "../../ir/statement.js";
import { rewriter, substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { type Heap, type Table, tablesIn } from "../heap/heap.js";
import { isImplicit } from "../transition.js";
import { truthy } from "../values/operators.js";
import { UNDEFINED } from "../values/value.js";
import type { Frame } from "./context.js";
import type { ExecutionContext, Machine } from "./machine.js";

/** That the clause holds of `self` and the arguments in `heap`. It is about two states if there is an `old` one. */
export function holds(
  execution: ExecutionContext,
  clause: Clause,
  inputs: readonly Term[],
  heap: Heap,
  old?: Heap,
): Term {
  const { start, past } = execution.layout;
  const { variables, term } = execution.formula(clause, old !== undefined);
  const restated = old
    ? rewriter((each, keys) => heap.entryFor(start, each, keys) ?? old.entryFor(past, each, keys))(term)
    : heap.instead(start, term);
  return given(restated, variables, inputs);
}

function given(term: Term, variables: readonly Term[], inputs: readonly Term[]): Term {
  return substitute(term, new Map(variables.map((variable, index) => [variable, inputs[index] ?? UNDEFINED.term])));
}

/** The tables that the clauses read through `old`. */
export function pastTables(execution: ExecutionContext, clauses: readonly Clause[]): Set<Table> {
  return new Set(
    clauses.flatMap((clause) => [...tablesIn(execution.formula(clause, true).term, execution.layout.past)]),
  );
}

export function requirePre(machine: Machine, procedure: Procedure, inputs: readonly Term[]): void {
  for (const clause of procedure.contract.pre) {
    const test = holds(machine.execution, clause, inputs, machine.state.heap);
    machine.oblige({
      rule: "call",
      test,
      clause,
      target: procedure.name,
      subject: `the precondition of ${procedure.name}, which it calls`,
      always: true,
    });
  }
}

export function assumePre(machine: Machine, procedure: Procedure, inputs: readonly Term[]): void {
  for (const clause of procedure.contract.pre) {
    const { variables, weak } = machine.execution.formula(clause, false);
    const term = given(machine.state.heap.instead(machine.layout.start, weak), variables, inputs);
    machine.transition.conditions.push({ term, at: clause.at });
    machine.assume(term);
  }
}

/** Whether this is the body of an entry point that outside code has been given, and not one that a library calls back. */
export function isCalledFromOutside({ stack, transition: { entry }, flow: { abstractHeap } }: Machine): boolean {
  const isListener = entry.task !== undefined && isImplicit(entry.task) && entry.task.trigger !== "escaped";
  if (stack.length > (entry.procedure.forwards ? 2 : 1) || entry.start !== "anytime" || isListener) return false;
  return (
    entry.kind !== "callback" ||
    !abstractHeap.is("externallyMutable", abstractHeap.functionSite("closure", entry.procedure))
  );
}

/** It is listed with the assumptions, which are also tested for being impossible. */
export function assumePrecondition(machine: Machine, { test: written, precondition, at }: StatementOf<"check">): void {
  const test = truthy(machine.evaluate(written));
  const reason = "outside callers meet this precondition";
  machine.transition.assumptions.push({
    ...at,
    kind: "assume",
    text: precondition!,
    reason,
    test,
    guard: machine.guard,
  });
  machine.transition.conditions.push({ term: test, at });
  machine.assume(test);
}

/** Rule 1, as a frame stops running. */
export function requireOnExit(machine: Machine, frame: Frame, rule: "ensures" | "guarantee"): void {
  if (machine.isPredicate || machine.state.isDead) return;
  const { procedure, inputs, started, resumed } = frame;
  const old = rule === "guarantee" ? (resumed ?? started) : started;
  for (const clause of procedure.contract[rule]) {
    const test = holds(
      machine.execution,
      clause,
      inputs.map(({ term }) => term),
      machine.state.heap,
      old,
    );
    const subject = `the ${rule === "ensures" ? "postcondition" : "guarantee"} of ${procedure.name}`;
    // Not assumed afterwards: the other rules are to be judged on what the body really does.
    machine.record({ rule, test, clause, target: procedure.name, subject, always: true });
    machine.transition.conditions.push({ term: test, at: clause.at, needed: machine.guard });
  }
}
