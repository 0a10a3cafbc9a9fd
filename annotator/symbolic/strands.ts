// Which hidden task carries on the running strand. Any choice is sound, since strands exist only in the proof. The one
// that is made here is the task that may undo what the strand has done, such as clearing a flag that it set.
import { overlaps } from "../collections.js";
import { KEY, type Procedure } from "../ir/program.js";
import { statementsOf } from "../ir/walk.js";
import type { Machine, Model } from "./machine.js";
import { isHidden, type Entry } from "./trace.js";

function namesWrittenIn({ body }: Procedure): string[] {
  return statementsOf(body).flatMap((statement) => {
    if (statement.kind === "set" && statement.key.kind === "constant") return [String(statement.key.value)];
    if (statement.kind === "store") return [statement.global.name];
    return statement.kind === "erase" || statement.kind === "clear" ? [KEY] : [];
  });
}

function reachedFrom({ flow }: Model, root: Procedure, isDeferredToo: boolean): Procedure[] {
  const reached = new Set([root]);
  for (const { body } of reached) {
    for (const statement of statementsOf(body)) {
      if (statement.kind === "defer" && isDeferredToo) reached.add(statement.procedure);
      flow.callees.get(statement)?.forEach((callee) => reached.add(callee));
    }
  }
  return [...reached];
}

function namesWrittenFrom(model: Model, root: Procedure): ReadonlySet<string> {
  return model.layout.once(
    root,
    "names written",
    () => new Set(reachedFrom(model, root, true).flatMap(namesWrittenIn)),
  );
}

/** Whether the entry point can start only one hidden task, which then has no rival for the strand. */
function hasOneHeir(model: Model, entry: Entry): boolean {
  return model.layout.once(entry, "one heir", () => {
    const { procedure, task } = entry;
    const [, ...callees] = reachedFrom(model, procedure, false);
    const own = statementsOf(procedure.body);
    const ahead = own.slice(task && isHidden(task) ? own.indexOf(task.statement) + 1 : 0);
    const awaits = ahead.filter((each) => each.kind === "await" || (each.kind === "call" && each.awaited));
    const timers = [...ahead, ...callees.flatMap(({ body }) => statementsOf(body))].filter(
      ({ kind }) => kind === "defer",
    );
    return awaits.length + timers.length + callees.filter((callee) => callee.async).length === 1;
  });
}

export function takesStrand(machine: Machine, heir: Procedure): boolean {
  const written = namesWrittenFrom(machine.model, heir);
  const { task } = machine.trace.entry;
  if (task && isHidden(task) && task.occasion === "timer" && written.size > 0) return true;
  if (hasOneHeir(machine.model, machine.trace.entry)) return true;
  const inherited = task && isHidden(task) ? task.chain.flatMap(({ procedure }) => namesWrittenIn(procedure)) : [];
  const own = machine.trace.writes.filter(({ table, bornAfter }) => table.role === "data" && bornAfter === undefined);
  return overlaps([...inherited, ...own.map(({ table }) => table.name)], written);
}
