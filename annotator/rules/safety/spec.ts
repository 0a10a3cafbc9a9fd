// Annotations that are ill-formed.
import { overlaps } from "../../support/collections.js";
import type { Clause, Procedure } from "../../ir/program.js";
import { allProcedures } from "../../ir/walk.js";
import { and, FALSE, TRUE } from "../../smt/build.js";
import type { Context } from "../../prover/context.js";
import { tasksOf } from "../../prover/fact.js";
import { setMember } from "../../symbolic/objects/collections.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { Epoch, tablesIn, type Heap, type Table } from "../../symbolic/heap/heap.js";
import type { Family } from "../../symbolic/heap/family.js";
import { Machine } from "../../symbolic/execute/machine.js";
import { State } from "../../symbolic/execute/state.js";
import type { Term } from "../../smt/term.js";
import { termsOf } from "./declared.js";
import type { Obligation } from "../obligation.js";
import { scenarioFor } from "../scenario.js";

export function specObligations(context: Context): Obligation[] {
  const { program } = context.system;
  const { flow } = context.execution;
  // The flow analysis knows nothing of the arguments of a method that nothing can call.
  const procedures = [...allProcedures(program)].filter(({ result }) => flow.variables.has(result));
  return [
    ...program.classes.flatMap(({ invariants, initialiser }) =>
      invariants.flatMap((clause) => faultsOf(context, initialiser, clause, "invariant")),
    ),
    ...procedures.flatMap((procedure) => [
      ...Object.entries(procedure.contract).flatMap(([role, clauses]) =>
        clauses.flatMap((clause) => faultsOf(context, procedure, clause, role)),
      ),
      ...(procedure.handler
        ? procedure.contract.pre.flatMap((clause) => survivesRemoval(context, procedure, clause))
        : []),
      ...relyLaws(context, procedure),
    ]),
  ];
}

function tablesOf({ has, size }: Family): Table[] {
  return [has, size];
}

function faultsOf({ execution, system }: Context, procedure: Procedure, clause: Clause, role: string): Obligation[] {
  const { term } = execution.formula(clause, role !== "pre" && role !== "invariant");
  const common = { transition: scenarioFor(procedure), refused: true, clause, guard: TRUE, claim: FALSE };
  const faults = system.faultsOf(clause).map(({ rule, subject, at, help, guard, test }): Obligation => ({
    ...common,
    rule,
    what: subject,
    at,
    help,
    guard,
    claim: test,
  }));
  const posted = [...execution.flow.queried].flatMap((handler) => tablesOf(execution.layout.handler(handler).posted));
  if (role === "ensures" || role === "guarantee" || !overlaps(posted, tablesIn(term))) return faults;
  const what = `\`posted\` is about the running task, so it can't be in @${role}`;
  return [...faults, { ...common, rule: "spec", what, at: clause.at, help: "use `pending`, or move this to @ensures" }];
}

/** A machine at any schedule point, with any arguments for the procedure. */
function anyCall({ execution }: Context, procedure: Procedure): { machine: Machine; inputs: Term[] } {
  const machine = new Machine(execution, scenarioFor(procedure), new State(execution.layout.start.heap));
  const inputs = [procedure.self!, ...procedure.parameters].map((variable) =>
    machine.unknown(variable.name, execution.flow.valueSetOf(variable)),
  );
  return { machine, inputs: termsOf({ inputs }) };
}

/** Any pending task may be dispatched, so a precondition can't count on one. */
function survivesRemoval(context: Context, procedure: Procedure, clause: Clause): Obligation[] {
  const { execution, handlers } = context;
  const tables = tablesIn(execution.formula(clause, false).term);
  if (![...tables].some(({ role }) => role === "task")) return [];
  return handlers.flatMap((handler): Obligation[] => {
    const { pending } = execution.layout.handler(handler);
    if (!tables.has(pending.has) && !tables.has(pending.size)) return [];
    const { machine, inputs } = anyCall(context, procedure);
    machine.assume(holds(execution, clause, inputs, machine.state.heap));
    setMember(machine, pending, tasksOf(execution, handler).variables, false);
    return [
      {
        transition: machine.transition,
        guard: machine.guard,
        claim: holds(execution, clause, inputs, machine.state.heap),
        rule: "spec",
        refused: true,
        what: `the precondition of ${procedure.name} needs ${handler.name} to be pending, but that task may run first`,
        at: clause.at,
        clause,
        help: "a @pre may only rule tasks out: demand one in an @invariant",
      },
    ];
  });
}

/** A rely that spans several steps, across an await or a sibling's callback, must compose. */
function relyLaws(context: Context, procedure: Procedure): Obligation[] {
  const { execution, transitions, handlers } = context;
  const { rely } = procedure.contract;
  if (rely.length === 0) return [];
  const tables = new Set(rely.flatMap((clause) => [...tablesIn(execution.formula(clause, true).term)]));
  const spansCallback =
    handlers.includes(procedure) &&
    transitions.some(({ reenters, writes }) => reenters && writes.some(({ table }) => tables.has(table)));
  if (!procedure.async && !spansCallback) return [];
  const { machine, inputs } = anyCall(context, procedure);
  const keeps = (heap: Heap, old: Heap): Term =>
    and(...rely.map((clause) => holds(execution, clause, inputs, heap, old)));
  const [earlier, now, later] = [new Epoch().heap, machine.state.heap, new Epoch().heap];
  const across = procedure.async ? "an await" : "a callback in another task";
  const law = (name: string, guard: Term, claim: Term, help: string): Obligation => ({
    transition: machine.transition,
    guard: and(machine.guard, guard),
    claim,
    rule: "spec",
    refused: true,
    what: `the rely of ${procedure.name} is not ${name}, so it can't be assumed across ${across}`,
    at: rely[0]!.at,
    clause: rely[0],
    help,
  });
  const steps = and(keeps(now, earlier), keeps(later, now));
  return [
    law("transitive", steps, keeps(later, earlier), "say what is true after any number of other tasks, not after one"),
    ...(procedure.async ? [law("reflexive", TRUE, keeps(now, now), "it must be true when nothing has changed")] : []),
  ];
}
