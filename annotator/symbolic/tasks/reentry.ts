// A call in the middle of which other entry points may run.
import type { ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import type { Statement } from "../../ir/statement.js";
import { atMost, equal, FALSE, int, ite, plus } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy } from "../../support/collections.js";
import type { Frame } from "../execute/context.js";
import type { Machine } from "../execute/machine.js";
import type { Rows } from "../heap/footprint.js";
import type { Table } from "../heap/heap.js";
import { PairMemo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { type ImplicitTask, isImplicit } from "../transition.js";
import type { Value } from "../values/value.js";
import { defineKind, postImplicit, signature, slotOf } from "./implicit.js";

const waitingKinds = new PairMemo<Statement, string, ImplicitTask>();

/** The owners of two footprints: that of all that outside code can call, and that of the functions given to `run`. */
export const ANYTIME = Symbol("any entry point");
export const MAIN = Symbol("main");
/** Its footprint has only flags, so that an entry point which consults it is not run again for each new table. */
export const CAUGHT = Symbol("callbacks");
/** The `posts` of its footprint are the listeners inside which other entry points may run. */
export const RELAYING = Symbol("relaying listeners");

/** Other entry points run now, and make these changes. All that they assume must hold before, and is all that is known after. */
export function letOthersRun(machine: Machine, changes: ReadonlyMap<Table, Rows>): void {
  if (machine.state.isDead) return;
  machine.checkpoint("reentry");
  machine.forget(changes);
  const { state } = machine;
  const marker = machine.mark();
  marker.fn!.barren = true;
  machine.transition.resumptions.push({ marker, heap: state.heap, changed: state.dirty });
  for (const kind of state.posts)
    if (!isImplicit(kind)) machine.fill(machine.layout.handler(kind).placed, [], () => FALSE);
  assumeInFlight(machine, machine.stack);
  state.origin = state.heap;
  state.dirty = new Set();
  state.fork = undefined;
}

/** Each of these calls counts in its handler's `inFlight`, and so do those that await it. */
export function assumeInFlight(machine: Machine, frames: readonly Frame[]): void {
  const running = new Set(frames);
  for (const { awaiter } of running) if (awaiter) running.add(awaiter.frame);
  for (const [procedure, calls] of groupBy(
    [...running].filter(({ counted }) => counted),
    (frame) => frame.procedure,
  )) {
    const receivers = calls.map(({ inputs }) => identityOf(inputs[0]!));
    for (const receiver of receivers) {
      const count = receivers.reduce(
        (sum: Term, other) => plus(sum, ite(equal(other, receiver), int(1), int(0))),
        int(0),
      );
      machine.assume(atMost(count, machine.read(machine.layout.handler(procedure).inFlight, receiver)));
    }
  }
}

/** While a callback runs, the rest of this task waits as a implicit one: what would survive an await survives this too. */
export function callBack(machine: Machine): void {
  if (machine.state.isDead) return;
  const { execution, stack, statements } = machine;
  const anytime = machine.footprint(ANYTIME);
  const caught = machine.footprint(CAUGHT);
  if (machine.catcher.guarded) caught.add(caught.flags, "guarded");
  const values = new Map<Variable, Value>();
  const valueSets = new Map<Variable, ValueSet>();
  stack.forEach(({ procedure }, depth) => {
    for (const [variable, value] of stack[depth + 1]?.caller ?? machine.state.locals) {
      if (variable.temporary && variable !== procedure.self) continue;
      values.set(slotOf(execution, procedure, variable), value);
      valueSets.set(slotOf(execution, procedure, variable), machine.flow.valueSetOf(variable));
    }
  });
  const statement = statements.at(-1)!;
  // Saving an object that is under construction would publish it.
  if (machine.constructing.length > 0) return letOthersRun(machine, anytime.tables);
  const name = signature(execution, [...statements, ...values.keys()]);
  const kind = waitingKinds.get(execution.layout, statement, name, () =>
    defineKind(execution, { trigger: "callback", procedure: machine.frame.procedure, statement }, valueSets),
  );
  const { posts } = machine.state;
  const task = identityOf(postImplicit(machine, kind, values, true));
  machine.state.posts = posts;
  letOthersRun(machine, anytime.tables);
  machine.write(kind.pending, [task], FALSE);
}
