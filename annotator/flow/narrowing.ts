// The value set of an expression, and what its being truthy or falsy says of the locals in it.
import type { Constant, Expression, Variable } from "../ir/expression.js";
import { binaryValueSet, falsyPart, truthyPart, unaryValueSet } from "./operators.js";
import { ValueSet } from "./value-set.js";
import * as kinds from "./value-set.js";

export type Locals = (variable: Variable) => ValueSet;

/** The locals that are known better than before, or `undefined` for an outcome that can't happen. */
export type Narrowing = ReadonlyMap<Variable, ValueSet> | undefined;

export interface Outcomes {
  readonly valueSet: ValueSet;
  readonly truthy: Narrowing;
  readonly falsy: Narrowing;
}

const IMPOSSIBLE: Outcomes = { valueSet: ValueSet.EMPTY, truthy: undefined, falsy: undefined };
const WHOLE = kinds.INTEGER | kinds.MINUS_ZERO;
const TESTED_KINDS: Partial<Record<string, number>> = {
  isNullish: kinds.NULLISH,
  isInteger: WHOLE,
  isSafeInteger: WHOLE,
  isFinite: WHOLE | kinds.FRACTION,
  isNaN: kinds.NAN,
};
const TYPE_NAMES = new Map<Constant, number>([
  ["undefined", kinds.UNDEFINED],
  ["boolean", kinds.BOOLEAN],
  ["number", kinds.NUMBER],
  ["string", kinds.STRING],
  ["bigint", kinds.BIGINT],
]);

export function outcomesOf(expression: Expression, locals: Locals, known: Narrowing = new Map()): Outcomes {
  const of = (inner: Expression, given: Narrowing): Outcomes => (given ? outcomesOf(inner, locals, given) : IMPOSSIBLE);
  /** The outcomes of a test whose result leaves `subject` with one of two value sets. */
  const split = (valueSet: ValueSet, subject?: Expression, yes?: ValueSet, no?: ValueSet): Outcomes => {
    const given = (possible: ValueSet, part: ValueSet | undefined): Narrowing => {
      if (possible.isEmpty || part?.isEmpty) return undefined;
      return part && subject?.kind === "variable" ? new Map([...known, [subject.variable, part]]) : known;
    };
    return { valueSet, truthy: given(truthyPart(valueSet), yes), falsy: given(falsyPart(valueSet), no) };
  };

  switch (expression.kind) {
    case "constant":
      return split(ValueSet.constant(expression.value));
    case "variable": {
      const valueSet = known.get(expression.variable) ?? locals(expression.variable);
      return split(valueSet, expression, truthyPart(valueSet), falsyPart(valueSet));
    }
    case "unary": {
      const operand = of(expression.operand, known);
      const valueSet = unaryValueSet(expression.operator, operand.valueSet);
      if (expression.operator === "!") return { valueSet, truthy: operand.falsy, falsy: operand.truthy };
      const tested = TESTED_KINDS[expression.operator];
      if (tested === undefined) return split(valueSet);
      const otherwise = expression.operator === "isSafeInteger" ? undefined : operand.valueSet.without(tested);
      return split(valueSet, expression.operand, operand.valueSet.filter(tested), otherwise);
    }
    case "binary": {
      const { operator, left, right } = expression;
      const [first, second] = [of(left, known).valueSet, of(right, known).valueSet];
      const valueSet = binaryValueSet(operator, first, second);
      if ((operator === "<" || operator === "<=") && first.isOnly(kinds.NATURAL)) {
        return split(
          valueSet,
          right,
          second.without(kinds.NEGATIVE | kinds.NAN | kinds.MINUS_INFINITY | kinds.UNDEFINED),
        );
      }
      const [subject, literal, subjectValueSet] =
        left.kind === "constant" ? [right, left, second] : [left, right, first];
      if ((operator !== "===" && operator !== "==") || literal.kind !== "constant") return split(valueSet);
      if (literal.value === undefined || literal.value === null) {
        const tested = operator === "==" ? kinds.NULLISH : kinds.kindOf(literal.value);
        return split(valueSet, subject, subjectValueSet.filter(tested), subjectValueSet.without(tested));
      }
      const isTypeTest = subject.kind === "unary" && subject.operator === "typeof";
      if (isTypeTest && literal.value === "function") {
        const operand = of(subject.operand, known).valueSet;
        const others = operand.filter(kinds.PRIMITIVE, (site) => !kinds.isCallable(site));
        return split(
          valueSet,
          subject.operand,
          operand.filter(0, () => true),
          others,
        );
      }
      const named = TYPE_NAMES.get(literal.value);
      if (!isTypeTest || named === undefined) return split(valueSet);
      const operand = of(subject.operand, known).valueSet;
      return split(valueSet, subject.operand, operand.filter(named), operand.without(named));
    }
    case "conditional": {
      const test = of(expression.test, known);
      // In `a && b` and `a || b` the test is also a branch, and evaluating it again would take exponential time.
      const yes =
        expression.yes === expression.test
          ? { ...test, valueSet: truthyPart(test.valueSet), falsy: undefined }
          : of(expression.yes, test.truthy);
      const no =
        expression.no === expression.test
          ? { ...test, valueSet: falsyPart(test.valueSet), truthy: undefined }
          : of(expression.no, test.falsy);
      return {
        valueSet: yes.valueSet.or(no.valueSet),
        truthy: either(yes.truthy, no.truthy),
        falsy: either(yes.falsy, no.falsy),
      };
    }
  }
}

function either(first: Narrowing, second: Narrowing): Narrowing {
  if (first === undefined || second === undefined) return first ?? second;
  return new Map(
    [...first]
      .filter(([variable]) => second.has(variable))
      .map(([variable, valueSet]) => [variable, valueSet.or(second.get(variable)!)]),
  );
}
