// What the code must establish on the spot: the preconditions of calls, assertions and declared loop invariants.
import { loopGoals } from "../../prover/lemmas.js";
import type { Rule } from "../../report/report.js";
import type { Assertion, Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";

/** Those that count whether or not a proof depends on the transition. */
export function assertionObligations(transition: Transition): Obligation[] {
  const due = transition.assertions.filter(({ always, rule }) => always && !isAboutExit(rule));
  return [...due.map((assertion) => assertionObligation(transition, assertion)), ...loopObligations(transition)];
}

export const isAboutExit = (rule: Rule): boolean => rule === "ensures" || rule === "guarantee";

export function assertionObligation(transition: Transition, assertion: Assertion): Obligation {
  const { rule, guard, test, at, subject, clause, target, help } = assertion;
  const refused = rule === "spec" || rule === "unsupported";
  return { transition, guard, claim: test, rule, what: subject, refused, at, clause, target, help };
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
