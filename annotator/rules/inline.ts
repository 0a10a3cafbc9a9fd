// What the code must establish on the spot: rule 1, the preconditions of calls, assertions and declared loop invariants.
import { loopGoals } from "../proof/lemmas.js";
import type { Trace } from "../symbolic/trace.js";
import type { Duty } from "./duty.js";

/** Those that count only if a proof depends on the trace are `conditional`. */
export function inlineDuties(trace: Trace, conditional: boolean): Duty[] {
  const obligations = trace.obligations
    .filter(({ always }) => always !== conditional)
    .map(({ rule, guard, test, at, subject, clause, target, help }): Duty => {
      const refused = rule === "spec" || rule === "unsupported";
      return { trace, guard, claim: test, rule, what: subject, refused, at, clause, target, help };
    });
  return conditional ? obligations : [...obligations, ...loopDuties(trace)];
}

function loopDuties(trace: Trace): Duty[] {
  return trace.cuts.flatMap((cut) =>
    cut.declared.flatMap(({ term, text, at }) =>
      loopGoals(trace, cut, term).map((goal): Duty => {
        const when = goal.role === "establish" ? "before the loop" : "in an iteration";
        return { ...goal, rule: "invariant", what: `the loop invariant \`${text}\` ${when}`, at };
      }),
    ),
  );
}
