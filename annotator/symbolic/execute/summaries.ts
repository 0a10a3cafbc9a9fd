// Calls that are not inlined: recursive ones, and those that would multiply into too many others. The procedure is then
// verified once by itself, and callers know only its footprint, its `@ensures`, and the facts that it is shown to keep.
import type { Procedure } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import { fresh } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Rows } from "../heap/footprint.js";
import { Memo } from "../heap/memo.js";
import { FOLLOWING, newPromise } from "../tasks/promises.js";
import { assumeInFlight, letOthersRun } from "../tasks/reentry.js";
import { rangedFunction, UNDEFINED, type Value } from "../values/value.js";
import { holds } from "./contracts.js";
import type { ExecutionContext, Machine } from "./machine.js";

const inputsByProcedure = new Memo<Procedure, readonly Value[]>();
const inlinedCounts = new Memo<Procedure, { count: number }>();

const MAX_INLINED_CALLS = 150;

/** How many calls one call of the procedure is inlined into. */
function inlinedCalls(execution: ExecutionContext, procedure: Procedure): number {
  const memo = inlinedCounts.get(execution.layout, procedure, () => ({ count: -1 }));
  if (memo.count >= 0) return memo.count;
  memo.count = 0;
  const callees = statementsOf(procedure.body).flatMap((statement) => [
    ...(execution.flow.callees.get(statement) ?? []),
  ]);
  const nested = callees.map((callee) => inlinedCalls(execution, callee)).filter((count) => count <= MAX_INLINED_CALLS);
  // Its own calls don't count: only multiplication is to be feared.
  return (memo.count = nested.reduce((sum, count) => sum + (count > 0 ? count + 1 : 0), callees.length > 0 ? 1 : 0));
}

export function needsSummary(machine: Machine, procedure: Procedure): boolean {
  // A call that has resumed may start the next one, as a pump does. Inlining that once more comes to an end.
  const isRecursive = machine.stack.some((frame) => frame.procedure === procedure && !frame.resumed);
  return (
    isRecursive ||
    (machine.stack.length > 0 && !machine.isPredicate && inlinedCalls(machine.execution, procedure) > MAX_INLINED_CALLS)
  );
}

/** The unknowns for `this` and the arguments in the procedure's own verification. Its footprint is in terms of them. */
export function summaryInputs({ layout, flow }: ExecutionContext, procedure: Procedure): readonly Value[] {
  return inputsByProcedure.get(layout, procedure, () =>
    [procedure.self, ...procedure.parameters].map((variable) =>
      variable ? rangedFunction(variable.name, flow.valueSetOf(variable))() : UNDEFINED,
    ),
  );
}

export function callBySummary(machine: Machine, procedure: Procedure, inputs: readonly Value[]): Value {
  const { execution, flow, transition } = machine;
  if (machine.isPredicate) {
    machine.unsupported(
      `an annotation can't call ${procedure.name} recursively`,
      "say it with `every` or `some` over a collection",
    );
    machine.halt();
    return UNDEFINED;
  }
  execution.summarised.add(procedure);
  transition.summarised.add(procedure);
  const footprint = machine.footprint(procedure);
  inputs.forEach((input) => machine.publish(input));
  const before = { guard: machine.guard, heap: machine.state.heap };
  const writesBefore = transition.writes.length;
  transition.progress?.summarisedCalls.push({ procedure, inputs, ...before, writesBefore, at: machine.at });
  const actual = new Map(
    summaryInputs(execution, procedure).flatMap(({ term }, index) =>
      term.fn ? [[term, (inputs[index] ?? UNDEFINED).term] as const] : [],
    ),
  );
  const here = (rows: Rows): Rows =>
    rows === "all"
      ? rows
      : new Set([...rows].map((row) => substitute(before.heap.instead(execution.layout.start, row), actual)));
  const changes = new Map([...footprint.tables].map(([table, rows]) => [table, here(rows)]));

  if (footprint.flags.has("reenters")) {
    letOthersRun(machine, changes);
  } else {
    machine.forget(changes);
    transition.resumptions.push({
      marker: machine.mark(),
      heap: machine.state.heap,
      changed: new Set(changes.keys()),
      summary: { procedure, before },
    });
    assumeInFlight(machine, machine.stack);
  }
  machine.state.posts = new Set([...machine.state.posts, ...footprint.posts]);
  for (const kind of footprint.posts) for (const other of machine.state.posts) transition.together.push([kind, other]);
  if (procedure.async) return newPromise(machine, flow.abstractHeap.promiseSite(procedure), FOLLOWING);

  const { flags } = footprint;
  if (flags.has("throws") || (flags.has("throws if guarded") && machine.catcher.guarded)) {
    const throws = fresh(`${procedure.name} throws`, "Bool");
    machine.throwIf(throws, rangedFunction("error", flow.resultOf(procedure, "thrown"))(), !flags.has("throws"));
  }
  for (const clause of procedure.contract.ensures) {
    machine.assume(
      holds(
        execution,
        clause,
        inputs.map(({ term }) => term),
        machine.state.heap,
        before.heap,
      ),
    );
  }
  return machine.unknown(`${procedure.name}(...)`, flow.resultOf(procedure, "returned"));
}
