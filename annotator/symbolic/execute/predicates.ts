// Code as a formula. It is run like any other code, by a machine that allows it no effect and no choice.
import type { ValueSet } from "../../flow/value-set.js";
import type { Clause, StatementOf } from "../../ir/program.js";
import { and, apply, exists, FALSE, forall, implies, not, or, TRUE, unwrap } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import { Fn, now, type Term } from "../../smt/term.js";
import { inhabited } from "../heap/layout.js";
import { isGeneral, isSettled } from "../heap/symbols.js";
import { type Assertion, Transition } from "../transition.js";
import { truthy } from "../values/operators.js";
import { constant, tagsOfValueSet, UNDEFINED, type Value } from "../values/value.js";
import type { Formula, Quantifier } from "./context.js";
import { bind, enter, runFrame } from "./invoke.js";
import { type ExecutionContext, Machine } from "./machine.js";
import { Path, State } from "./state.js";

/** A constant that can be bound by a quantifier. It has no axioms, since they would be lost with it. */
export function variableOf(name: string, given: ValueSet): Value {
  const valueSet = inhabited(given);
  const fn = new Fn(name, "Value");
  fn.tags = tagsOfValueSet(valueSet);
  return { term: apply(fn), valueSet };
}

/** Says that `term` holds whichever way the loops go. Inner loops come first in the list. */
export function eliminate(quantifiers: readonly Quantifier[], term: Term): Term {
  return quantifiers.reduce((body, { leaves, keys, all, passes }) => {
    const [left, finished] = [TRUE, FALSE].map((value) => substitute(body, new Map([[leaves, value]])));
    return left === finished ? left! : and(implies(all, finished!), forall(keys, or(passes, left!)));
  }, term);
}

/** Says that `term` holds for some way that the loops can go. Unless one is ambiguous, that is the same. */
function eliminateWeakly(quantifiers: readonly Quantifier[], term: Term): Term {
  return quantifiers.reduce((body, quantifier) => {
    const { leaves, keys, all, passes, isAmbiguous } = quantifier;
    if (!isAmbiguous) return eliminate([quantifier], body);
    const [left, finished] = [TRUE, FALSE].map((value) => substitute(body, new Map([[leaves, value]])));
    return or(and(all, finished!), exists(keys, and(not(passes), left!)));
  }, term);
}

/** A predicate that throws does not hold. */
function verdict(machine: Machine, result: Value, close: typeof eliminate = eliminate): Term {
  return close(machine.quantifiers, and(machine.guard, truthy(result)));
}

/** An annotation that is certain to be reported counts as `true` so that it causes no other reports. */
export function formulaOf(
  execution: ExecutionContext,
  clause: Clause,
  twoState: boolean,
): Formula & { readonly faults: readonly Assertion[] } {
  const { predicate, at } = clause;
  const { layout, flow } = execution;
  const transition = new Transition({
    name: predicate.name,
    at,
    kind: "function",
    procedure: predicate,
    start: "anytime",
    optional: false,
  });
  const machine = new Machine(execution, transition, new State(layout.start.heap), true);
  const named = predicate.parameters.filter((_, index) => !twoState || index !== 1);
  const inputs = named.map((parameter) => variableOf(parameter.name, flow.valueSetOf(parameter)));
  const args = twoState
    ? [inputs[0] ?? UNDEFINED, { ...(inputs[0] ?? UNDEFINED), past: "self" as const }, ...inputs.slice(1)]
    : inputs;
  if (predicate.rest)
    machine.unsupported("an annotation can't have a rest parameter", "name the arguments that it needs");
  if (predicate.async) machine.refuse("an annotation can't be async", "let it return its answer at once");
  const frame = enter(machine, predicate, [UNDEFINED, ...args]);
  machine.state.locals = bind(machine, predicate, { self: UNDEFINED, args }).locals;
  const result = predicate.async ? constant(true) : runFrame(machine, frame, false).value;
  const faults = transition.assertions.filter(({ guard }) => guard !== FALSE);
  // A fault on some paths may turn out to be out of reach, and is then not reported. So the rest must still count.
  const isSound = eliminate(machine.quantifiers, and(...faults.map(({ guard, test }) => implies(guard, test))));
  const term = and(verdict(machine, result), isSound);
  const weak = machine.isStricter ? TRUE : or(verdict(machine, result, eliminateWeakly), not(isSound));
  const variables = inputs.map((input) => input.term);
  const isFormula = [term, weak].every((each) => isGeneral(each, variables, layout.start, layout.past));
  if (!isFormula && isSound !== FALSE) {
    const subject = `the checker can't turn \`${clause.text}\` into a formula`;
    faults.push({
      rule: "unsupported",
      guard: TRUE,
      test: FALSE,
      at,
      subject,
      always: true,
      help: "use fields, arithmetic, comparisons, `length`, `size`, `has`, `get`, `every`, `some` and `includes`",
    });
  }
  return {
    clause,
    variables,
    faults,
    ...(isFormula && isSound !== FALSE ? { term, weak } : { term: TRUE, weak: TRUE }),
  };
}

/** What a `loopInvariant` says of the machine's current state. */
export function hintOf(outer: Machine, statement: StatementOf<"loopInvariant">): Term {
  const moment = now();
  const transition = new Transition(outer.transition.entry);
  const machine = new Machine(outer.execution, transition, outer.state.where(TRUE), true);
  machine.state.path = Path.ALWAYS;
  machine.stack.push(outer.frame);
  outer.execution.run(machine, statement.body);
  if (statement.rank) {
    const parts = statement.rank.map((part) => unwrap("integer", (machine.state.locals.get(part) ?? UNDEFINED).term));
    outer.transition.progress?.ranks.push({ statement, parts });
    return TRUE;
  }
  const term = verdict(machine, machine.evaluate(statement.test));
  outer.transition.assertions.push(...transition.assertions);
  if (isSettled(term, moment)) return term;
  outer.unsupported(
    `the checker can't turn \`${statement.text}\` into a formula`,
    "use locals, fields, arithmetic, comparisons, `every` and `some`",
  );
  return TRUE;
}
