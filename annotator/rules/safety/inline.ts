// What the code must establish on the spot: rule 1, the preconditions of calls, assertions and declared loop invariants.
import { loopGoals } from "../../prover/lemmas.js";
import type { Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";

/** Those that count only if a proof depends on the transition are `conditional`. */
export function inlineObligations(transition: Transition, conditional: boolean): Obligation[] {
  const assertions = transition.assertions
    .filter(({ always }) => always !== conditional)
    .map(({ rule, guard, test, at, subject, clause, target, help }): Obligation => {
      const refused = rule === "spec" || rule === "unsupported";
      return { transition, guard, claim: test, rule, what: subject, refused, at, clause, target, help };
    });
  return conditional ? assertions : [...assertions, ...loopObligations(transition)];
}

function loopObligations(transition: Transition): Obligation[] {
  return transition.cutPoints.flatMap((cut) =>
    cut.declared.flatMap(({ term, text, at }) =>
      loopGoals(transition, cut, term).map((goal): Obligation => {
        const when = goal.role === "establish" ? "before the loop" : "in an iteration";
        return { ...goal, rule: "invariant", what: `the loop invariant \`${text}\` ${when}`, at };
      }),
    ),
  );
}
