// The shape of an expression, and what its being truthy or falsy says of the locals in it.
import type { Constant, Expression, Variable } from "../ir/expression.js";
import { binaryShape, falsyPart, truthyPart, unaryShape } from "./operators.js";
import * as kinds from "./shape.js";
import { Shape } from "./shape.js";

export type Locals = (variable: Variable) => Shape;

/** The locals that are known better than before, or `undefined` for an outcome that can't happen. */
export type Narrowing = ReadonlyMap<Variable, Shape> | undefined;

export interface Outcomes {
  readonly shape: Shape;
  readonly truthy: Narrowing;
  readonly falsy: Narrowing;
}

const IMPOSSIBLE: Outcomes = { shape: Shape.EMPTY, truthy: undefined, falsy: undefined };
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
  /** The outcomes of a test whose result leaves `subject` with one of two shapes. */
  const split = (shape: Shape, subject?: Expression, yes?: Shape, no?: Shape): Outcomes => {
    const given = (possible: Shape, part: Shape | undefined): Narrowing => {
      if (possible.isEmpty || part?.isEmpty) return undefined;
      return part && subject?.kind === "variable" ? new Map([...known, [subject.variable, part]]) : known;
    };
    return { shape, truthy: given(truthyPart(shape), yes), falsy: given(falsyPart(shape), no) };
  };

  switch (expression.kind) {
    case "constant":
      return split(Shape.constant(expression.value));
    case "variable": {
      const shape = known.get(expression.variable) ?? locals(expression.variable);
      return split(shape, expression, truthyPart(shape), falsyPart(shape));
    }
    case "unary": {
      const operand = of(expression.operand, known);
      const shape = unaryShape(expression.operator, operand.shape);
      if (expression.operator === "!") return { shape, truthy: operand.falsy, falsy: operand.truthy };
      const tested = TESTED_KINDS[expression.operator];
      if (tested === undefined) return split(shape);
      const otherwise = expression.operator === "isSafeInteger" ? undefined : operand.shape.without(tested);
      return split(shape, expression.operand, operand.shape.filter(tested), otherwise);
    }
    case "binary": {
      const { operator, left, right } = expression;
      const [first, second] = [of(left, known).shape, of(right, known).shape];
      const shape = binaryShape(operator, first, second);
      if ((operator === "<" || operator === "<=") && first.isOnly(kinds.NATURAL)) {
        return split(shape, right, second.without(kinds.NEGATIVE | kinds.NAN | kinds.MINUS_INFINITY | kinds.UNDEFINED));
      }
      const [subject, literal, subjectShape] = left.kind === "constant" ? [right, left, second] : [left, right, first];
      if ((operator !== "===" && operator !== "==") || literal.kind !== "constant") return split(shape);
      if (literal.value === undefined || literal.value === null) {
        const tested = operator === "==" ? kinds.NULLISH : kinds.kindOf(literal.value);
        return split(shape, subject, subjectShape.filter(tested), subjectShape.without(tested));
      }
      const named = TYPE_NAMES.get(literal.value);
      if (subject.kind !== "unary" || subject.operator !== "typeof" || named === undefined) return split(shape);
      const operand = of(subject.operand, known).shape;
      return split(shape, subject.operand, operand.filter(named), operand.without(named));
    }
    case "conditional": {
      const test = of(expression.test, known);
      // In `a && b` and `a || b` the test is also a branch, and evaluating it again would take exponential time.
      const yes =
        expression.yes === expression.test
          ? { ...test, shape: truthyPart(test.shape), falsy: undefined }
          : of(expression.yes, test.truthy);
      const no =
        expression.no === expression.test
          ? { ...test, shape: falsyPart(test.shape), truthy: undefined }
          : of(expression.no, test.falsy);
      return {
        shape: yes.shape.or(no.shape),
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
      .map(([variable, shape]) => [variable, shape.or(second.get(variable)!)]),
  );
}
