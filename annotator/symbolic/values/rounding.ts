// The results of arithmetic on finite doubles that may be inexact. Rounding is monotone and leaves a double as it is,
// so it never carries a result past an integer, past zero or past an operand. On Reals that are not doubles, take each
// function to be exact: then its axiom is true of any arguments.
import * as kinds from "../../flow/value-set.js";
import { ValueSet } from "../../flow/value-set.js";
import { and, apply, atMost, divide, equal, implies, int, integerOf, ite, less, not, or } from "../../smt/build.js";
import { plus, real, times, toReal, TRUE } from "../../smt/build.js";
import type { Fn, Term } from "../../smt/term.js";
import { FLOOR } from "../../smt/theory.js";
import { tagsOfValueSet } from "./value.js";
import { theoryFunction } from "./cases.js";
import { between, differ, FINITE, magnitude, numeric, type Numeric } from "./numeric.js";

const [ZERO, ONE, LIMIT] = [real(0), real(1), real(2 ** 53)];

type Axiom = (result: Numeric, a: Term, b: Term) => Term;

function rounded(name: string, resultKinds: number, axiom: Axiom): Fn {
  const valueSet = ValueSet.of(resultKinds);
  const fn = theoryFunction(name, "Value", (result, a, b) => axiom(numeric(result, valueSet), a, b));
  fn.tags = tagsOfValueSet(valueSet);
  return fn;
}

/** Scaling by a longer literal, such as the exact value of 0.1, is too hard for the solver. */
const isShortLiteral = (term: Term): boolean => term.operator === "number" && term.datum.length <= 12;
const isSafe = (term: Term): Term => between(real(-(2 ** 53)), term, LIMIT);
const isAbove = (result: Numeric, bound: Term): Term =>
  or(result.infinity, and(result.finite, atMost(bound, result.real)));
const isBelow = (result: Numeric, bound: Term): Term =>
  or(result.minusInfinity, and(result.finite, atMost(result.real, bound)));

/** The result lies between the integers on either side of the exact one. */
function isNear(result: Numeric, exact: Term): Term {
  const floor = toReal(apply(FLOOR, exact));
  const near = ite(equal(floor, exact), equal(result.real, exact), between(floor, result.real, plus(floor, ONE)));
  const far = ite(less(exact, ZERO), isBelow(result, real(-(2 ** 53))), isAbove(result, LIMIT));
  return ite(isSafe(exact), and(result.finite, near), far);
}

/** A sum or a product overflows only from an operand beyond 2^53, so only where one is a constant. */
function mayOverflow(name: string, finiteKinds: number, axiom: Axiom): (hasHugeOperand: boolean) => Fn {
  const bounded = rounded(name, finiteKinds, axiom);
  const unbounded = rounded(name, finiteKinds | kinds.INFINITY | kinds.MINUS_INFINITY, axiom);
  return (hasHugeOperand) => (hasHugeOperand ? unbounded : bounded);
}

/** Never -0: the caller deals with the one sum that is. A sum can't underflow. */
export const roundedSum = mayOverflow("sum", FINITE & ~kinds.MINUS_ZERO, (result, a, b) => {
  const exact = plus(a, b);
  const moves = (from: Term, by: Term): Term =>
    and(implies(atMost(ZERO, by), isAbove(result, from)), implies(atMost(by, ZERO), isBelow(result, from)));
  return and(
    isNear(result, exact),
    moves(a, b),
    moves(b, a),
    equal(result.zero, equal(exact, ZERO)),
    implies(or(isSafe(a), isSafe(b)), result.finite),
  );
});

const hasSignOfProduct = (result: Numeric, a: Term, b: Term): Term =>
  equal(result.negative, differ(less(a, ZERO), less(b, ZERO)));
const isNoLarger = (result: Numeric, size: Term): Term => and(result.finite, atMost(magnitude(result.real), size));
const isNoSmaller = (result: Numeric, size: Term): Term => implies(result.finite, atMost(size, magnitude(result.real)));

/** Of operands that are not zero, as are the two below. */
export const roundedProduct = mayOverflow("product", FINITE, (result, a, b) => {
  const scales = (size: Term, by: Term): Term =>
    and(
      implies(atMost(by, ONE), isNoLarger(result, size)),
      implies(atMost(ONE, by), isNoSmaller(result, size)),
      // So `Math.random() * n` is below n.
      implies(and(less(by, ONE), atMost(ONE, size)), not(isNoSmaller(result, size))),
    );
  return implies(
    and(differ(a, ZERO), differ(b, ZERO)),
    and(
      hasSignOfProduct(result, a, b),
      scales(magnitude(a), magnitude(b)),
      scales(magnitude(b), magnitude(a)),
      isShortLiteral(a) || isShortLiteral(b) ? isNear(result, times(a, b)) : TRUE,
    ),
  );
});

export const QUOTIENT = rounded("quotient", kinds.NUMBER & ~kinds.NAN, (result, a, b) => {
  const [x, y] = [magnitude(a), magnitude(b)];
  return implies(
    and(differ(a, ZERO), differ(b, ZERO)),
    and(
      hasSignOfProduct(result, a, b),
      implies(atMost(ONE, y), isNoLarger(result, x)),
      implies(atMost(y, ONE), isNoSmaller(result, x)),
      implies(atMost(x, y), isNoLarger(result, ONE)),
      implies(atMost(y, x), isNoSmaller(result, ONE)),
      implies(atMost(ONE, x), not(result.zero)),
      isShortLiteral(b) && b !== ZERO ? isNear(result, divide("/", a, b)) : TRUE,
    ),
  );
});

export const REMAINDER = rounded("remainder", FINITE, (result, a, b) => {
  const [x, y, z] = [magnitude(a), magnitude(b), magnitude(result.real)];
  return implies(
    and(differ(a, ZERO), differ(b, ZERO)),
    and(equal(result.negative, less(a, ZERO)), less(z, y), implies(less(x, y), equal(z, x))),
  );
});

/** A safe integer over a positive literal that does not divide it. That never rounds to an integer. */
export const RATIO = theoryFunction("ratio", "Real", (result, a, n) => {
  const floor = toReal(divide("div", a, n));
  const isPowerOfTwo = /^10*$/.test(integerOf(n)!.toString(2));
  const isExact = equal(times(toReal(n), result), toReal(a));
  return and(
    less(floor, result),
    less(result, plus(floor, ONE)),
    isPowerOfTwo ? or(equal(divide("mod", a, n), int(0)), isExact) : TRUE,
  );
});

export function floorOf(fraction: Term): Term {
  return fraction.fn === RATIO ? divide("div", fraction.args[0]!, fraction.args[1]!) : apply(FLOOR, fraction);
}
