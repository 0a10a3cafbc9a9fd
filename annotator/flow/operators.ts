// What each operator makes of value sets. Arithmetic gives kinds and never constants, so that a fixpoint is soon reached.
// Where JavaScript would throw, as on `1n + 1`, the result is taken to be NaN.
import { evaluateBinary, evaluateUnary } from "../ir/evaluate.js";
import type { BinaryOperator, Constant, UnaryOperator } from "../ir/expression.js";
import * as kinds from "./value-set.js";
import { isCallable, kindOf, ValueSet, type Site } from "./value-set.js";

const ALWAYS_FALSY = kinds.NULLISH | kinds.FALSE | kinds.MINUS_ZERO | kinds.NAN;
const FALSY_CONSTANTS: readonly Constant[] = [0, "", 0n];
const BOOLEAN = ValueSet.of(kinds.BOOLEAN);

export function truthyPart(valueSet: ValueSet): ValueSet {
  const rest = valueSet.without(ALWAYS_FALSY);
  if (!FALSY_CONSTANTS.some((constant) => rest.constants.has(constant))) return rest;
  const constants = [...rest.constants].filter(Boolean).map((constant) => ValueSet.constant(constant));
  return ValueSet.union([ValueSet.of(rest.whole), ValueSet.objects(rest.sites), ...constants]);
}

export function falsyPart(valueSet: ValueSet): ValueSet {
  const constants = FALSY_CONSTANTS.filter((constant) => valueSet.admits(constant));
  return ValueSet.union([
    ValueSet.of(valueSet.kinds & ALWAYS_FALSY),
    ...constants.map((constant) => ValueSet.constant(constant)),
  ]);
}

/** What `typeof` calls each kind of primitive. */
export const TYPE_NAMES: ReadonlyMap<number, string> = new Map([
  [kinds.UNDEFINED, "undefined"],
  [kinds.NULL, "object"],
  [kinds.BOOLEAN, "boolean"],
  [kinds.NUMBER, "number"],
  [kinds.STRING, "string"],
  [kinds.BIGINT, "bigint"],
  [kinds.SYMBOL, "symbol"],
]);

/** Whether the site has both functions and other objects. */
export function mayBeCallable({ form, outside, type }: Site): boolean {
  return form === "unknown" || form === "opaque" || (outside && !!type?.describes("function"));
}

export function unaryValueSet(operator: UnaryOperator, operand: ValueSet): ValueSet {
  if (operand.isEmpty) return ValueSet.EMPTY;
  switch (operator) {
    case "!":
      return ValueSet.of(
        (falsyPart(operand).isEmpty ? 0 : kinds.TRUE) | (truthyPart(operand).isEmpty ? 0 : kinds.FALSE),
      );
    case "typeof":
      return typeNames(operand);
    case "isNullish":
    case "isInteger":
    case "isSafeInteger":
    case "isFinite":
    case "isNaN":
      return BOOLEAN;
    case "toString":
      return ValueSet.of(kinds.STRING);
    case "toNumber": {
      const fromBigint = primitives(operand).kinds & kinds.BIGINT ? ROUNDED_BIGINT : 0;
      return ValueSet.of(asNumber(operand.without(kinds.BIGINT)).kinds | fromBigint);
    }
    default: {
      const takesBigint = operator === "negate" || operator === "~";
      let result = takesBigint ? primitives(operand).kinds & kinds.BIGINT : 0;
      const number = asNumber(takesBigint ? operand.without(kinds.BIGINT) : operand);
      for (const witness of classesOf(number).flat()) result |= kindOf(evaluateUnary(operator, witness) as number);
      return ValueSet.of(result);
    }
  }
}

export function binaryValueSet(operator: BinaryOperator, left: ValueSet, right: ValueSet): ValueSet {
  if (left.isEmpty || right.isEmpty) return ValueSet.EMPTY;
  if (["===", "==", "<", "<=", "sameValue", "sameValueZero"].includes(operator)) return BOOLEAN;
  let [a, b] = [primitives(left), primitives(right)];
  let result = 0;
  if (operator === "+") {
    result = (a.kinds | b.kinds) & kinds.STRING;
    [a, b] = [a.without(kinds.STRING), b.without(kinds.STRING)];
  }
  if (hasBigintForm(operator)) {
    result |= a.kinds & b.kinds & kinds.BIGINT;
    if (a.isOnly(kinds.BIGINT) && b.isOnly(kinds.BIGINT)) return ValueSet.of(result);
  }
  for (const x of classesOf(asNumber(a))) for (const y of classesOf(asNumber(b))) result |= outcomes(operator, x, y);
  return ValueSet.of(result);
}

export function hasBigintForm(operator: BinaryOperator): boolean {
  return operator !== ">>>" && operator !== "min" && operator !== "max";
}

function typeNames({ kinds: present, sites }: ValueSet): ValueSet {
  const names = [...TYPE_NAMES].flatMap(([kind, name]) => (present & kind ? name : []));
  if ([...sites].some((site) => isCallable(site) || mayBeCallable(site))) names.push("function");
  if ([...sites].some((site) => !isCallable(site))) names.push("object");
  return ValueSet.union(names.map((name) => ValueSet.constant(name)));
}

/** An object can convert itself to any primitive. */
function primitives(valueSet: ValueSet): ValueSet {
  return valueSet.sites.size > 0 ? ValueSet.of(kinds.PRIMITIVE).or(valueSet.filter(kinds.PRIMITIVE)) : valueSet;
}

const ROUNDED_BIGINT = kinds.INTEGER | kinds.INFINITY | kinds.MINUS_INFINITY;

/** The conversion that arithmetic applies to an operand. */
export function asNumber(operand: ValueSet): ValueSet {
  if (operand.isOnly(kinds.NUMBER)) return operand;
  if (primitives(operand).kinds & kinds.STRING) return ValueSet.of(kinds.NUMBER);
  return ValueSet.union([
    operand.filter(kinds.NUMBER),
    operand.kinds & (kinds.NULL | kinds.FALSE) ? ValueSet.constant(0) : ValueSet.EMPTY,
    operand.kinds & kinds.TRUE ? ValueSet.constant(1) : ValueSet.EMPTY,
    ValueSet.of(operand.kinds & (kinds.UNDEFINED | kinds.BIGINT | kinds.SYMBOL) ? kinds.NAN : 0),
  ]);
}

/** An integer that arithmetic may round, and that a proof otherwise assumes not to occur. */
export function isHuge(constant: Constant): boolean {
  return Number.isInteger(constant) && !Number.isSafeInteger(constant);
}

/**
 * Numbers fall into a few classes, and each has witnesses that between them show every kind of result that the class
 * can give: exact, rounded, overflowed and underflowed. The tests compare this with many other numbers.
 */
type Witnesses = readonly number[];

const signed = (positive: Witnesses): readonly [Witnesses, Witnesses] => [positive, positive.map((each) => -each)];
const ZERO: Witnesses = [0];
const INTEGERS = signed([1, 2, 3, 31, 32, 2 ** 31, 2 ** 32, Number.MAX_SAFE_INTEGER]);
const FRACTIONS = signed([
  Number.MIN_VALUE,
  0.25,
  0.5,
  0.75,
  1 - 2 ** -53,
  1 + 2 ** -52,
  1.5,
  2.5,
  31.5,
  2 ** 31 + 0.5,
  2 ** 52 - 0.5,
]);
const HUGE = signed([2 ** 53, 2 ** 53 + 2, 2 ** 53 + 30, 2 ** 53 + 2 ** 31, 2 ** 53 + 2 ** 31 + 2, Number.MAX_VALUE]);

const CLASSES: ReadonlyMap<number, readonly Witnesses[]> = new Map<number, readonly Witnesses[]>([
  [kinds.NATURAL, [ZERO, INTEGERS[0]]],
  [kinds.NEGATIVE, [INTEGERS[1]]],
  [kinds.FRACTION, FRACTIONS],
  ...[-0, NaN, Infinity, -Infinity].map((value) => [kindOf(value), [[value]]] as const),
]);

function classesOf(number: ValueSet): Witnesses[] {
  const classes = new Set([...CLASSES].flatMap(([kind, ofKind]) => (number.whole & kind ? ofKind : [])));
  for (const constant of number.constants as ReadonlySet<number>) {
    const pair = isHuge(constant) ? HUGE : Number.isInteger(constant) ? INTEGERS : FRACTIONS;
    classes.add(constant === 0 ? ZERO : pair[constant > 0 ? 0 : 1]);
  }
  return [...classes];
}

const knownOutcomes = new Map<Witnesses, Map<Witnesses, Partial<Record<BinaryOperator, number>>>>();

function outcomes(operator: BinaryOperator, left: Witnesses, right: Witnesses): number {
  const row = knownOutcomes.get(left) ?? knownOutcomes.set(left, new Map()).get(left)!;
  const cell = row.get(right) ?? row.set(right, {}).get(right)!;
  return (cell[operator] ??= left
    .flatMap((a) => right.map((b) => kindOf(evaluateBinary(operator, a, b) as number)))
    .reduce((all, kind) => all | kind));
}
