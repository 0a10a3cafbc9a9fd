import type { Procedure } from "../ir/program.js";
import { Trace } from "../symbolic/trace.js";

/** An empty trace, for a goal about a procedure's annotations and not about its code. It starts at any schedule point. */
export function scenarioFor(procedure: Procedure): Trace {
  const { name, at, handler, owner } = procedure;
  const kind = handler ? "handler" : owner?.initialiser === procedure ? "constructor" : "method";
  const trace = new Trace({ name, at, kind, procedure, start: "anytime", optional: false });
  trace.procedures.add(procedure);
  return trace;
}
