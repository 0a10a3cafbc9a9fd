// Rule 1 of the paper's Figure 5:   { P }  body  { Q ∧ G }
//
// From its precondition, a procedure's body ends in its postcondition and keeps its guarantee. An await ends one step of
// the body, so G is due there too. The executor notes each way out (`requireOnExit`), and this makes them obligations.
import { Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";
import { assertionObligation, isAboutExit } from "./assertions.js";

export function guaranteeObligations(transition: Transition): Obligation[] {
  return transition.assertions
    .filter(({ rule }) => isAboutExit(rule))
    .map((exit) => assertionObligation(transition, exit));
}
