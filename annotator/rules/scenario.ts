import type { Procedure } from "../ir/program.js";
import { Transition } from "../symbolic/transition.js";

/** An empty transition, for a goal about a procedure's annotations and not about its code. It starts at any schedule point. */
export function scenarioFor(procedure: Procedure): Transition {
  const { name, at, handler, owner } = procedure;
  const kind = handler ? "handler" : owner?.initialiser === procedure ? "constructor" : "method";
  const transition = new Transition({ name, at, kind, procedure, start: "anytime", optional: false });
  transition.procedures.add(procedure);
  return transition;
}
