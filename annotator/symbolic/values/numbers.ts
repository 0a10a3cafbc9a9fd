// The operators on doubles. Each gives a term of the sort Value. Integer arithmetic is exact, as a proof assumes.
import { binaryValueSet } from "../../flow/operators.js";
import type { BinaryOperator } from "../../ir/expression.js";
import { and, apply, atMost, bool, divide, equal, int, integerOf, ite, less, minus, not } from "../../smt/build.js";
import { or, plus, real, toReal, TRUE, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { constantTerm } from "./value.js";
import { approximately, cases, type Case } from "./cases.js";
import { bitsInBoth, product, remainder, shiftRight, shiftWeight, toInt32, toUint32 } from "./integers.js";
import { differ, isLess, magnitude, opposite, signedInteger, withSign, type Numeric } from "./numeric.js";
import { floorOf, QUOTIENT, RATIO, REMAINDER, roundedProduct, roundedSum } from "./rounding.js";

export type Arithmetic = Exclude<BinaryOperator, "===" | "==" | "<" | "<=" | "sameValue" | "sameValueZero">;
export type Rounding = "floor" | "ceil" | "round" | "trunc";

const when = (test: Term, value: number): Case => [test, () => constantTerm(value)];
const isInfinite = ({ infinity, minusInfinity }: Numeric): Term => or(infinity, minusInfinity);
const areExact = (a: Numeric, b: Numeric): Term => and(a.whole, b.whole, bool(!a.huge && !b.huge));

export function arithmetic(operator: Arithmetic, a: Numeric, b: Numeric): Term {
  switch (operator) {
    case "+":
    case "-":
      return add(a, b, operator === "-");
    case "*":
      return multiply(a, b);
    case "/":
      return over(a, b);
    case "%":
      return modulo(a, b);
    case "**":
      return approximately(operator, binaryValueSet(operator, a.valueSet, b.valueSet).kinds, a.term, b.term);
    case "min":
    case "max": {
      const [low, high] = operator === "min" ? [a, b] : [b, a];
      const isFirst = or(isLess(low, high), and(low.minusZero, high.zero));
      return ite(or(a.nan, b.nan), constantTerm(NaN), ite(isFirst, a.term, b.term));
    }
    default:
      return wrap("integer", bitwise(operator, truncated(a), truncated(b)));
  }
}

function add(a: Numeric, b: Numeric, subtracts: boolean): Term {
  const [up, down] = subtracts ? [b.minusInfinity, b.infinity] : [b.infinity, b.minusInfinity];
  const [rises, falls] = [or(a.infinity, up), or(a.minusInfinity, down)];
  return cases(
    when(and(a.minusZero, subtracts ? and(b.zero, not(b.minusZero)) : b.minusZero), -0),
    [areExact(a, b), () => wrap("integer", (subtracts ? minus : plus)(a.int, b.int))],
    [and(a.finite, b.finite), () => apply(roundedSum(a.huge || b.huge), a.real, subtracts ? opposite(b.real) : b.real)],
    when(or(a.nan, b.nan, and(rises, falls)), NaN),
    when(rises, Infinity),
    when(falls, -Infinity),
  );
}

function multiply(a: Numeric, b: Numeric): Term {
  const negative = differ(a.negative, b.negative);
  const [hasZero, hasInfinity] = [or(a.zero, b.zero), or(isInfinite(a), isInfinite(b))];
  return cases(
    [areExact(a, b), () => ite(and(hasZero, negative), constantTerm(-0), wrap("integer", product(a.int, b.int)))],
    [
      and(a.finite, b.finite),
      () => ite(hasZero, withSign(0, negative), apply(roundedProduct(a.huge || b.huge), a.real, b.real)),
    ],
    when(or(a.nan, b.nan, and(hasZero, hasInfinity)), NaN),
    [hasInfinity, () => withSign(Infinity, negative)],
  );
}

function over(a: Numeric, b: Numeric): Term {
  const negative = differ(a.negative, b.negative);
  const byLiteral = (): Term =>
    ite(
      equal(divide("mod", a.int, b.int), int(0)),
      ite(a.minusZero, a.term, wrap("integer", divide("div", a.int, b.int))),
      wrap("fraction", apply(RATIO, a.int, b.int)),
    );
  return cases(
    [and(areExact(a, b), bool((integerOf(b.int) ?? 0n) > 0n)), byLiteral],
    when(or(a.nan, b.nan, and(a.zero, b.zero), and(isInfinite(a), isInfinite(b))), NaN),
    [or(isInfinite(a), b.zero), () => withSign(Infinity, negative)],
    [or(a.zero, isInfinite(b)), () => withSign(0, negative)],
    [TRUE, () => apply(QUOTIENT, a.real, b.real)],
  );
}

function modulo(a: Numeric, b: Numeric): Term {
  const ofIntegers = (): Term => {
    const size = remainder(magnitude(a.int, a.negative), magnitude(b.int, b.negative));
    return signedInteger(magnitude(size, a.negative), a.negative);
  };
  return cases(
    when(or(not(a.finite), b.nan, b.zero), NaN),
    [and(a.whole, b.whole), ofIntegers],
    [or(a.zero, isInfinite(b)), () => a.term],
    [TRUE, () => apply(REMAINDER, a.real, b.real)],
  );
}

/** The Int that a bitwise operator starts from, before it wraps around. */
function truncated(a: Numeric): Term {
  const floor = (): Term => floorOf(unwrap("fraction", a.term));
  const towardZero = (): Term => ite(a.negative, plus(floor(), int(1)), floor());
  return cases([a.whole, () => a.int], [a.fraction, towardZero], [TRUE, () => int(0)]);
}

function bitwise(operator: "&" | "|" | "^" | "<<" | ">>" | ">>>", left: Term, right: Term): Term {
  if (operator === ">>>") return shiftRight(toUint32(left), shiftWeight(right));
  if (operator === ">>") return shiftRight(toInt32(left), shiftWeight(right));
  if (operator === "<<") return toInt32(product(left, shiftWeight(right)));
  const [a, b] = [toInt32(left), toInt32(right)];
  const both = bitsInBoth(a, b);
  const either = minus(plus(a, b), both);
  return operator === "&" ? both : operator === "|" ? either : minus(either, both);
}

export function complement(a: Numeric): Term {
  return wrap("integer", minus(int(-1), toInt32(truncated(a))));
}

export function negate(a: Numeric): Term {
  return cases(
    [a.whole, () => ite(and(a.zero, not(a.minusZero)), constantTerm(-0), wrap("integer", opposite(a.int)))],
    [a.fraction, () => wrap("fraction", opposite(unwrap("fraction", a.term)))],
    when(a.infinity, -Infinity),
    when(a.minusInfinity, Infinity),
    when(a.nan, NaN),
  );
}

export function absolute(a: Numeric): Term {
  return cases(
    [a.whole, () => wrap("integer", magnitude(a.int, a.negative))],
    [a.fraction, () => wrap("fraction", magnitude(unwrap("fraction", a.term)))],
    when(a.nan, NaN),
    when(isInfinite(a), Infinity),
  );
}

export function sign(a: Numeric): Term {
  return ite(or(a.nan, a.zero), a.term, withSign(1, a.negative));
}

export function toWhole(rounding: Rounding, a: Numeric): Term {
  const round = (): Term => {
    const value = unwrap("fraction", a.term);
    const floor = floorOf(value);
    const goesUp = {
      floor: bool(false),
      ceil: TRUE,
      round: atMost(plus(toReal(floor), real(0.5)), value),
      trunc: less(floor, int(0)),
    }[rounding];
    return ite(goesUp, signedInteger(plus(floor, int(1)), TRUE), wrap("integer", floor));
  };
  return cases([a.fraction, round], [TRUE, () => a.term]);
}
