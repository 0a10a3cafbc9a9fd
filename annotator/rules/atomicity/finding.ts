// How the rules of atomicity word their obligations.
import type { Location } from "../../ir/location.js";
import type { Procedure } from "../../ir/program.js";
import { FALSE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Transition } from "../../symbolic/transition.js";
import type { Account, Obligation, Probe } from "../obligation.js";

export function obligation(
  target: Pick<Procedure, "name">,
  goal: Pick<Obligation, "transition" | "guard" | "claim" | "at" | "concerns">,
  account: (probe: Probe) => Account | Promise<Account>,
): Obligation {
  return { ...goal, rule: "atomic", what: `the atomicity of ${target.name}`, target: target.name, account };
}

/** For what the rules don't cover: it must be out of reach. */
export function notCovered(
  method: Pick<Procedure, "name">,
  transition: Transition,
  guard: Term,
  at: Location,
  why: string,
  help: string,
): Obligation {
  const what = `the checker can't show that ${method.name} acts as one step: ${why}`;
  return { transition, guard, claim: FALSE, rule: "atomic", refused: true, what, target: method.name, at, help };
}

export const TEST_INSTEAD =
  "write it as a check after the await, a compare-and-set loop or under a lock, or test it with checkLinearizable";

export function quoted(name: string, otherwise: string = "a value"): string {
  return name === "" ? otherwise : `\`${name}\``;
}
