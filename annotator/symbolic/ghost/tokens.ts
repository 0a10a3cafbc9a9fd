// Which implicit task carries on the running token. Any choice is sound, since tokens exist only in the proof. The one
// that is made here is the task that may undo what the token has done, such as clearing a flag that it set.
import { Flow } from "../../flow/flow.js";
import { KEY, type Procedure } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import { ite, less } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { overlaps } from "../../support/collections.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import { Heap, type Table } from "../heap/heap.js";
import { Memo } from "../heap/memo.js";
import { type Entry, isImplicit } from "../transition.js";

const soleSuccessors = new Memo<Entry, boolean>();
const hasGenerators = new Memo<Flow, boolean>();
const writtenNames = new Memo<Procedure, ReadonlySet<string>>();

function namesWrittenIn({ body }: Procedure): string[] {
  return statementsOf(body).flatMap((statement) => {
    if (statement.kind === "set" && statement.key.kind === "constant") return [String(statement.key.value)];
    if (statement.kind === "store") return [statement.global.name];
    return statement.kind === "erase" || statement.kind === "clear" ? [KEY] : [];
  });
}

function reachedFrom({ flow }: ExecutionContext, root: Procedure, isDeferredToo: boolean): Procedure[] {
  const reached = new Set([root]);
  for (const { body } of reached) {
    for (const statement of statementsOf(body)) {
      if (statement.kind === "defer" && isDeferredToo) reached.add(statement.procedure);
      flow.callees.get(statement)?.forEach((callee) => reached.add(callee));
    }
  }
  return [...reached];
}

function namesWrittenFrom(execution: ExecutionContext, root: Procedure): ReadonlySet<string> {
  return writtenNames.get(
    execution.layout,
    root,
    () => new Set(reachedFrom(execution, root, true).flatMap(namesWrittenIn)),
  );
}

/** Whether the entry point can start only one implicit task, which then has no rival for the token. */
function hasOneSuccessor(execution: ExecutionContext, entry: Entry): boolean {
  return soleSuccessors.get(execution.layout, entry, () => {
    const { procedure, task } = entry;
    const [, ...callees] = reachedFrom(execution, procedure, false);
    const own = statementsOf(procedure.body);
    const ahead = own.slice(task && isImplicit(task) ? own.indexOf(task.statement) + 1 : 0);
    const awaits = ahead.filter((each) => each.kind === "await" || (each.kind === "call" && each.awaited));
    const timers = [...ahead, ...callees.flatMap(({ body }) => statementsOf(body))].filter(
      ({ kind }) => kind === "defer",
    );
    return awaits.length + timers.length + callees.filter((callee) => callee.async).length === 1;
  });
}

export function takesToken(machine: Machine, successor: Procedure): boolean {
  const written = namesWrittenFrom(machine.execution, successor);
  const { task } = machine.transition.entry;
  if (task && isImplicit(task) && task.trigger === "timer" && written.size > 0) return true;
  if (hasOneSuccessor(machine.execution, machine.transition.entry)) return true;
  const inherited = task && isImplicit(task) ? task.chain.flatMap(({ procedure }) => namesWrittenIn(procedure)) : [];
  // The variables of a plain function live on only in what it starts, as in a poll that sets its own next timer.
  const isVariable = (table: Table): boolean => {
    const region = machine.layout.homes.get(table)?.region;
    return !machine.transition.entry.procedure.async && !!region && "form" in region && region.form === "cell";
  };
  const own = machine.transition.writes.filter(
    ({ table, bornAfter }) => table.role === "data" && (bornAfter === undefined || isVariable(table)),
  );
  return overlaps([...inherited, ...own.map(({ table }) => table.name)], written);
}

/**
 * To be called after a callback. What it has run began with new tokens, so the old ones have the same holders and have
 * started no more calls. Only a generator can be resumed there with an old one.
 */
export function keepTokens({ flow, layout, state }: Machine, before: Heap): void {
  if (hasGenerators.get(layout, flow, () => [...flow.procedures].some(({ generator }) => generator))) return;
  const after = state.heap;
  const keep = (table: Table, tokenOf: (key: Term) => Term): void => {
    if (after.version(table) === before.version(table)) return;
    state.heap = state.heap.update(table, [], ([key]) =>
      ite(less(tokenOf(key!), before.read(layout.clock)), before.read(table, key!), after.read(table, key!)),
    );
  };
  keep(layout.tokenHolder, (token) => token);
  keep(layout.starter, (promise) => after.read(layout.starter, promise));
}
