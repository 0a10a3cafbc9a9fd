// Which hidden task carries on the running strand. Any choice is sound, since strands exist only in the proof. The one
// that is made here is the task that may undo what the strand has done, such as clearing a flag that it set.
import { overlaps } from "../collections.js";
import { KEY, type Procedure } from "../ir/program.js";
import { statementsOf } from "../ir/walk.js";
import type { Machine, Model } from "./machine.js";
import { isHidden } from "./trace.js";

function namesWrittenIn({ body }: Procedure): string[] {
  return statementsOf(body).flatMap((statement) => {
    if (statement.kind === "set" && statement.key.kind === "constant") return [String(statement.key.value)];
    if (statement.kind === "store") return [statement.global.name];
    return statement.kind === "erase" || statement.kind === "clear" ? [KEY] : [];
  });
}

function namesWrittenFrom({ layout, flow }: Model, root: Procedure): ReadonlySet<string> {
  return layout.once(root, "names written", () => {
    const reached = new Set([root]);
    for (const { body } of reached) {
      for (const statement of statementsOf(body)) {
        if (statement.kind === "defer") reached.add(statement.procedure);
        flow.callees.get(statement)?.forEach((callee) => reached.add(callee));
      }
    }
    return new Set([...reached].flatMap(namesWrittenIn));
  });
}

export function takesStrand(machine: Machine, heir: Procedure): boolean {
  const written = namesWrittenFrom(machine.model, heir);
  const { task } = machine.trace.entry;
  if (task && isHidden(task) && task.occasion === "timer" && written.size > 0) return true;
  const inherited = task && isHidden(task) ? task.chain.flatMap(({ procedure }) => namesWrittenIn(procedure)) : [];
  const own = machine.trace.writes.filter(({ table, bornAfter }) => table.role === "data" && bornAfter === undefined);
  return overlaps([...inherited, ...own.map(({ table }) => table.name)], written);
}
