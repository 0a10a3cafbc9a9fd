// That a task's local has an object in it. If it might not, a TypeError would be one more way out:
//
//   while ((job = this.jobs.shift())) { await job.work(); job.resolve(); }
import { NULLISH } from "../../flow/value-set.js";
import { tasksOf } from "../../prover/fact.js";
import { is } from "../../smt/build.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import type { Candidate } from "../candidate.js";

export function presenceGuesses(execution: ExecutionContext): Candidate[] {
  const { heap } = execution.layout.start;
  return execution.implicit.flatMap((kind) => {
    const subject = tasksOf(execution, kind);
    return [...kind.slots]
      .filter(([{ name }, { valueSet }]) => name !== "" && valueSet!.sites.size > 0 && valueSet!.kinds & NULLISH)
      .map(([, slot]) => ({ subject, claim: is("object", heap.read(slot, subject.variables[0]!)) }));
  });
}
