import type { Procedure, Program } from "../ir/program.js";
import { allProcedures, statementsOf } from "../ir/walk.js";
import type { Flow } from "./flow.js";

/** The code of the checked classes: their members, those that they inherit, and the closures written in these. */
export function checkedCode(program: Program, flow: Flow): Set<Procedure> {
  const isMember = ({ owner, self }: Procedure): boolean =>
    owner !== undefined &&
    (owner.annotated || (self !== undefined && [...flow.valueSetOf(self).sites].some((site) => site.class?.annotated)));
  const code = new Set([...allProcedures(program)].filter(isMember));
  for (const { body } of code) {
    for (const statement of statementsOf(body)) {
      if (statement.kind === "closure" || statement.kind === "defer") code.add(statement.procedure);
    }
  }
  return code;
}
