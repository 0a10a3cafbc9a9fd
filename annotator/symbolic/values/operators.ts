// JavaScript's operators on symbolic values. On primitives a result is a function of the operands' terms alone, so it
// can go under a quantifier or be substituted into.
import { binaryValueSet, falsyPart, hasBigintForm, mayBeCallable, truthyPart } from "../../flow/operators.js";
import { TYPE_NAMES, unaryValueSet } from "../../flow/operators.js";
import * as kinds from "../../flow/value-set.js";
import { isCallable, ValueSet } from "../../flow/value-set.js";
import { evaluateBinary, evaluateUnary } from "../../ir/evaluate.js";
import type { BinaryOperator, Constant, UnaryOperator } from "../../ir/expression.js";
import { and, apply, bool, equal, FALSE, int, ite, minus, not, or, plus, text, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { approximately, cases, constantOf, narrowed, theoryFunction, type Case } from "./cases.js";
import { looselyEqual, ordered, sameValue, sameValueZero, strictlyEqual } from "./comparison.js";
import { isSafe, toNumber, toNumeric } from "./conversion.js";
import { product, truncatedQuotient, truncatedRemainder } from "./integers.js";
import { absolute, arithmetic, complement, negate, sign, toWhole, type Arithmetic } from "./numbers.js";
import { differ, FINITE } from "./numeric.js";
import { concatenate, identityOfText } from "./strings.js";
import { constant, constantTerm, hasKind, isFrom, isObject, rangedFunction, UNDEFINED, type Value } from "./value.js";

export { stringLength } from "./strings.js";

export function truthy(value: Value): Term {
  const { term, valueSet } = value;
  if (falsyPart(valueSet).isEmpty || truthyPart(valueSet).isEmpty) return bool(!truthyPart(valueSet).isEmpty);
  const unlessZero = (kind: number, tag: "integer" | "string" | "bigint"): Term =>
    valueSet.kinds & kind ? and(hasKind(value, kind), differ(unwrap(tag, term), int(0))) : FALSE;
  return or(
    isObject(value),
    valueSet.kinds & kinds.TRUE ? and(hasKind(value, kinds.BOOLEAN), unwrap("boolean", term)) : FALSE,
    hasKind(value, kinds.FRACTION | kinds.INFINITY | kinds.MINUS_INFINITY | kinds.SYMBOL),
    unlessZero(kinds.INTEGER, "integer"),
    unlessZero(kinds.STRING, "string"),
    unlessZero(kinds.BIGINT, "bigint"),
  );
}

/** The value as a `Map` or a `Set` holds it: -0 becomes 0. */
export function keyOf(value: Value): Value {
  if (!(value.valueSet.kinds & kinds.MINUS_ZERO)) return value;
  const term = ite(hasKind(value, kinds.MINUS_ZERO), constantTerm(0), value.term);
  return { ...value, term, valueSet: value.valueSet.without(kinds.MINUS_ZERO).or(ValueSet.constant(0)) };
}

export function unary(operator: UnaryOperator, operand: Value): Value {
  if (operand.valueSet.isEmpty) return UNDEFINED;
  const folded = fold([operand], (value) => evaluateUnary(operator, value));
  if (folded !== undefined) return folded;
  const valueSet = unaryValueSet(operator, operand.valueSet);
  return { term: unaryTerm(operator, operand, valueSet), valueSet };
}

export function binary(operator: BinaryOperator, left: Value, right: Value): Value {
  if (left.valueSet.isEmpty || right.valueSet.isEmpty) return UNDEFINED;
  const folded = fold([left, right], (a, b) => (isCostly(operator, b) ? null : evaluateBinary(operator, a, b)));
  if (folded !== undefined) return folded;
  const valueSet = binaryValueSet(operator, left.valueSet, right.valueSet);
  return { term: binaryTerm(operator, left, right, valueSet), valueSet };
}

/** Longer results stay symbolic, or a few lines that double a string or square a bigint would exhaust memory. */
const MAX_FOLDED_LENGTH = 4096;

function isCostly(operator: BinaryOperator, right: Constant): boolean {
  return ["**", "<<", ">>"].includes(operator) && typeof right === "bigint" && (right > 1024n || right < -1024n);
}

/** No operator gives null, so `evaluate` declines with it. */
function fold(operands: readonly Value[], evaluate: (...values: Constant[]) => unknown): Value | undefined {
  const known = operands.map(constantOf);
  if (known.includes(undefined)) return undefined;
  try {
    const result = evaluate(...known.map((each) => each!.value)) as Constant;
    return result === null || String(result).length > MAX_FOLDED_LENGTH ? undefined : constant(result);
  } catch {
    return undefined;
  }
}

function unaryTerm(operator: UnaryOperator, operand: Value, valueSet: ValueSet): Term {
  const test = (kind: number): Term => wrap("boolean", hasKind(operand, kind));
  switch (operator) {
    case "!":
      return wrap("boolean", not(truthy(operand)));
    case "typeof":
      return wrap("string", typeName(operand));
    case "isNullish":
      return test(kinds.NULLISH);
    case "isInteger":
      return test(kinds.INTEGER | kinds.MINUS_ZERO);
    case "isFinite":
      return test(FINITE);
    case "isNaN":
      return test(kinds.NAN);
    case "isSafeInteger": {
      const isSmall = and(hasKind(operand, kinds.INTEGER), isSafe(unwrap("integer", operand.term)));
      return wrap("boolean", or(isSmall, hasKind(operand, kinds.MINUS_ZERO)));
    }
    case "toString":
      return converting([operand], valueSet, (value) => wrap("string", identityOfText(value)));
    case "toNumber":
      return converting([operand], valueSet, toNumber);
    case "negate":
    case "~":
      return converting([operand], valueSet, (value) =>
        cases(
          [
            hasKind(value, kinds.BIGINT),
            () => wrap("bigint", minus(int(operator === "~" ? -1 : 0), unwrap("bigint", value.term))),
          ],
          [not(hasKind(value, kinds.BIGINT)), () => (operator === "~" ? complement : negate)(toNumeric(value))],
        ),
      );
    case "abs":
    case "sign":
      return converting([operand], valueSet, (value) => (operator === "abs" ? absolute : sign)(toNumeric(value)));
    default:
      return converting([operand], valueSet, (value) => toWhole(operator, toNumeric(value)));
  }
}

const IS_FUNCTION = theoryFunction("isFunction", "Bool");

function typeName(value: Value): Term {
  const named = (name: string) => (): Term => text(name);
  return cases(
    ...[...TYPE_NAMES].map(([kind, name]): Case => [hasKind(value, kind), named(name)]),
    [isFrom(value, isCallable), named("function")],
    [and(isFrom(value, mayBeCallable), apply(IS_FUNCTION, unwrap("object", value.term))), named("function")],
    [isFrom(value, (site) => !isCallable(site)), named("object")],
  );
}

function binaryTerm(operator: BinaryOperator, left: Value, right: Value, valueSet: ValueSet): Term {
  switch (operator) {
    case "===":
      return wrap("boolean", strictlyEqual(left, right));
    case "sameValue":
      return wrap("boolean", sameValue(left, right));
    case "sameValueZero":
      return wrap("boolean", sameValueZero(left, right));
    case "==": {
      const [a, b] = [hasKind(left, kinds.NULLISH), hasKind(right, kinds.NULLISH)];
      return cases(
        [or(a, b), () => wrap("boolean", and(a, b))],
        [and(isObject(left), isObject(right)), () => wrap("boolean", equal(left.term, right.term))],
        [bool(true), () => converting([left, right], valueSet, (x, y) => wrap("boolean", looselyEqual(x, y)))],
      );
    }
    case "<":
    case "<=":
      return converting([left, right], valueSet, (a, b) => wrap("boolean", ordered(operator, a, b)));
    case "+":
      return converting([left, right], valueSet, sumOrConcatenation);
    default:
      return converting([left, right], valueSet, (a, b) => calculate(operator, a, b));
  }
}

/** An object may convert itself differently each time, so a new function gives the result where there is one. */
function converting(
  operands: readonly Value[],
  valueSet: ValueSet,
  onPrimitives: (...operands: Value[]) => Term,
): Term {
  const primitives = operands.map((operand) => narrowed(operand, kinds.PRIMITIVE));
  return cases(
    [
      or(...operands.map(isObject)),
      () => rangedFunction("converted", valueSet)(...operands.map(({ term }) => term)).term,
    ],
    [bool(primitives.every((primitive) => !primitive.valueSet.isEmpty)), () => onPrimitives(...primitives)],
  );
}

function sumOrConcatenation(left: Value, right: Value): Term {
  const hasString = or(hasKind(left, kinds.STRING), hasKind(right, kinds.STRING));
  return cases(
    [hasString, () => wrap("string", concatenate(identityOfText(left), identityOfText(right)))],
    [not(hasString), () => calculate("+", narrowed(left, ~kinds.STRING), narrowed(right, ~kinds.STRING))],
  );
}

const ON_BIGINTS: Partial<Record<Arithmetic, (a: Term, b: Term) => Term>> = {
  "+": plus,
  "-": minus,
  "*": product,
  "/": truncatedQuotient,
  "%": truncatedRemainder,
};

function calculate(operator: Arithmetic, left: Value, right: Value): Term {
  const areBigints = and(bool(hasBigintForm(operator)), hasKind(left, kinds.BIGINT), hasKind(right, kinds.BIGINT));
  const onBigints = (): Term => {
    const [a, b] = [unwrap("bigint", left.term), unwrap("bigint", right.term)];
    const exact = ON_BIGINTS[operator];
    return exact === undefined ? approximately(operator, kinds.BIGINT, a, b) : wrap("bigint", exact(a, b));
  };
  return cases(
    [areBigints, onBigints],
    [not(areBigints), () => arithmetic(operator, toNumeric(left), toNumeric(right))],
  );
}
