// Calls that are not inlined: recursive ones, and those that would multiply into too many others. The procedure is then
// verified once by itself, and callers know only its footprint, its `@ensures`, and the facts that it is shown to keep.
import type { Procedure } from "../ir/program.js";
import { statementsOf } from "../ir/walk.js";
import { fresh } from "../logic/build.js";
import { substitute } from "../logic/rewrite.js";
import { holds } from "./contracts.js";
import type { Rows } from "./footprint.js";
import type { Machine, Model } from "./machine.js";
import { assumeInFlight, letOthersRun } from "./reentry.js";
import { shapedFunction, UNDEFINED, type Value } from "./value.js";

const MAX_INLINED_CALLS = 150;

/** How many calls one call of the procedure is inlined into. */
function inlinedCalls(model: Model, procedure: Procedure): number {
  const memo = model.layout.once(procedure, "inlined calls", () => ({ count: -1 }));
  if (memo.count >= 0) return memo.count;
  memo.count = 0;
  const callees = statementsOf(procedure.body).flatMap((statement) => [...(model.flow.callees.get(statement) ?? [])]);
  const nested = callees.map((callee) => inlinedCalls(model, callee)).filter((count) => count <= MAX_INLINED_CALLS);
  // Its own calls don't count: only multiplication is to be feared.
  return (memo.count = nested.reduce((sum, count) => sum + (count > 0 ? count + 1 : 0), callees.length > 0 ? 1 : 0));
}

export function needsSummary(machine: Machine, procedure: Procedure): boolean {
  // A call that has resumed may start the next one, as a pump does. Inlining that once more comes to an end.
  const isRecursive = machine.stack.some((frame) => frame.procedure === procedure && !frame.resumed);
  return (
    isRecursive ||
    (machine.stack.length > 0 && !machine.isPredicate && inlinedCalls(machine.model, procedure) > MAX_INLINED_CALLS)
  );
}

/** The unknowns for `this` and the arguments in the procedure's own verification. Its footprint is in terms of them. */
export function summaryInputs({ layout, flow }: Model, procedure: Procedure): readonly Value[] {
  return layout.once(procedure, "inputs", () =>
    [procedure.self, ...procedure.parameters].map((variable) =>
      variable ? shapedFunction(variable.name, flow.shapeOf(variable))() : UNDEFINED,
    ),
  );
}

export function callBySummary(machine: Machine, procedure: Procedure, inputs: readonly Value[]): Value {
  const { model, flow, trace } = machine;
  if (machine.isPredicate) {
    machine.unsupported(
      `an annotation can't call ${procedure.name} recursively`,
      "say it with `every` or `some` over a collection",
    );
    machine.halt();
    return UNDEFINED;
  }
  model.summarised.add(procedure);
  trace.summarised.add(procedure);
  const footprint = machine.footprint(procedure);
  inputs.forEach((input) => machine.publish(input));
  const before = { guard: machine.guard, heap: machine.state.heap };
  const actual = new Map(
    summaryInputs(model, procedure).flatMap(({ term }, index) =>
      term.fn ? [[term, (inputs[index] ?? UNDEFINED).term] as const] : [],
    ),
  );
  const here = (rows: Rows): Rows =>
    rows === "all"
      ? rows
      : new Set([...rows].map((row) => substitute(before.heap.instead(model.layout.start, row), actual)));
  const changes = new Map([...footprint.tables].map(([table, rows]) => [table, here(rows)]));

  if (footprint.flags.has("reenters")) {
    letOthersRun(machine, changes);
  } else {
    machine.forget(changes);
    trace.resumptions.push({
      marker: machine.mark(),
      heap: machine.state.heap,
      changed: new Set(changes.keys()),
      summary: { procedure, before },
    });
    assumeInFlight(machine, machine.stack);
  }
  machine.state.posts = new Set([...machine.state.posts, ...footprint.posts]);
  for (const kind of footprint.posts) for (const other of machine.state.posts) trace.together.push([kind, other]);
  if (procedure.async) return machine.allocate(flow.world.promiseSite(procedure));

  const { flags } = footprint;
  if (flags.has("throws") || (flags.has("throws if guarded") && machine.catcher.guarded)) {
    const throws = fresh(`${procedure.name} throws`, "Bool");
    machine.throwIf(throws, shapedFunction("error", flow.resultOf(procedure, "thrown"))(), !flags.has("throws"));
  }
  for (const clause of procedure.contract.ensures) {
    machine.assume(
      holds(
        model,
        clause,
        inputs.map(({ term }) => term),
        machine.state.heap,
        before.heap,
      ),
    );
  }
  return machine.unknown(`${procedure.name}(...)`, flow.resultOf(procedure, "returned"));
}
