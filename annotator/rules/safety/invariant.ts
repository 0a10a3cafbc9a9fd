// Constructors establish a class's invariant, and entry points keep it.
import type { ClassDefinition } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { goalAt } from "../../prover/lemmas.js";
import type { Declared } from "./declared.js";
import type { Obligation } from "../obligation.js";

export function invariantObligations(
  context: Context,
  { fact, clause, owner }: Declared<ClassDefinition>,
): Obligation[] {
  return context.exposures(fact).map(({ transition, checkpoint }) => ({
    ...goalAt(transition, checkpoint, fact),
    rule: "invariant",
    what: `the invariant of ${owner.name}`,
    at: checkpoint.at,
    clause,
    target: owner.name,
    about: fact,
  }));
}
