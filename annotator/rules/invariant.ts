// Constructors establish a class's invariant, and entry points keep it.
import type { ClassDefinition } from "../ir/program.js";
import type { Context } from "../proof/context.js";
import { goalAt } from "../proof/lemmas.js";
import type { Declared } from "./declared.js";
import type { Duty } from "./duty.js";

export function invariantDuties(context: Context, { fact, clause, owner }: Declared<ClassDefinition>): Duty[] {
  return context.exposures(fact).map(({ trace, checkpoint }) => ({
    ...goalAt(trace, checkpoint, fact),
    rule: "invariant",
    what: `the invariant of ${owner.name}`,
    at: checkpoint.at,
    clause,
    target: owner.name,
    about: fact,
  }));
}
