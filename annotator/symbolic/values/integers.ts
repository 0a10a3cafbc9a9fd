// Arithmetic on Ints. It stays linear: what is not has axioms in its place.
import { and, apply, atMost, divide, equal, implies, int, integerOf, ite, less } from "../../smt/build.js";
import { minus, or, plus, times } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { theoryFunction } from "./cases.js";
import { between, differ, magnitude, opposite } from "./numeric.js";

const [ZERO, ONE] = [int(0), int(1)];
const isNegative = (term: Term): Term => less(term, ZERO);

/** Not a longer one, or repeated squaring of a bigint would exhaust memory. */
const isFactor = (term: Term): boolean => term.operator === "number" && term.datum.length <= 400;

const PRODUCT = theoryFunction("product", "Int", (result, a, b) => {
  if (isFactor(a) || isFactor(b)) return equal(result, times(a, b));
  const [x, y, z] = [magnitude(a), magnitude(b), magnitude(result)];
  return ite(
    or(equal(a, ZERO), equal(b, ZERO)),
    equal(result, ZERO),
    and(
      equal(isNegative(result), differ(isNegative(a), isNegative(b))),
      ite(equal(x, ONE), equal(z, y), atMost(plus(y, y), z)),
      ite(equal(y, ONE), equal(z, x), atMost(plus(x, x), z)),
    ),
  );
});

export function product(a: Term, b: Term): Term {
  return isFactor(a) || isFactor(b) ? times(a, b) : apply(PRODUCT, a, b);
}

const isPositiveLiteral = (term: Term): boolean => (integerOf(term) ?? 0n) > 0n;

const REMAINDER = theoryFunction("remainder", "Int", (result, a, n) => {
  const wrapped = ite(less(a, plus(n, n)), equal(result, minus(a, n)), atMost(result, minus(a, n)));
  return and(
    atMost(ZERO, result),
    implies(and(atMost(ZERO, a), less(ZERO, n)), and(less(result, n), ite(less(a, n), equal(result, a), wrapped))),
  );
});

/** Of a natural number and a positive one. */
export function remainder(a: Term, n: Term): Term {
  return isPositiveLiteral(n) ? divide("mod", a, n) : apply(REMAINDER, a, n);
}

const QUOTIENT = theoryFunction("quotient", "Int", (result, a, n) =>
  implies(
    and(atMost(ZERO, a), less(ZERO, n)),
    and(between(ZERO, result, a), equal(equal(result, ZERO), less(a, n)), implies(equal(n, ONE), equal(result, a))),
  ),
);

/** As bigints divide: toward zero. */
export function truncatedQuotient(a: Term, b: Term): Term {
  const [x, y] = [magnitude(a), magnitude(b)];
  const size = isPositiveLiteral(y) ? divide("div", x, y) : apply(QUOTIENT, x, y);
  return ite(differ(isNegative(a), isNegative(b)), opposite(size), size);
}

export function truncatedRemainder(a: Term, b: Term): Term {
  return magnitude(remainder(magnitude(a), magnitude(b)), isNegative(a));
}

/** The integer from `low` up that equals `term` modulo 2^32. */
function wrapAround(term: Term, low: bigint): Term {
  const literal = integerOf(term);
  if (literal !== undefined) return int(BigInt.asUintN(32, literal - low) + low);
  const wrapped = plus(divide("mod", minus(term, int(low)), int(2n ** 32n)), int(low));
  return ite(between(int(low), term, int(low + 2n ** 32n - 1n)), term, wrapped);
}

export const toInt32 = (term: Term): Term => wrapAround(term, -(2n ** 31n));
export const toUint32 = (term: Term): Term => wrapAround(term, 0n);

const isInt32 = (term: Term): Term => between(int(-(2 ** 31)), term, int(2 ** 31 - 1));

const BITS_IN_BOTH = theoryFunction("and", "Int", (both, a, b) => {
  const either = minus(plus(a, b), both);
  return and(
    implies(atMost(ZERO, a), between(ZERO, both, a)),
    implies(atMost(ZERO, b), between(ZERO, both, b)),
    implies(isNegative(a), between(a, either, int(-1))),
    implies(isNegative(b), between(b, either, int(-1))),
    implies(equal(a, b), equal(both, a)),
    implies(and(isInt32(a), isInt32(b)), and(isInt32(both), isInt32(either), isInt32(minus(either, both)))),
  );
});

/** `a & b` in two's complement. It is exact where one is a literal: a sum over the mask's runs of ones. */
export function bitsInBoth(a: Term, b: Term): Term {
  const mask = integerOf(b);
  if (mask === undefined) return integerOf(a) === undefined ? apply(BITS_IN_BOTH, a, b) : bitsInBoth(b, a);
  if (mask < 0n) return minus(a, bitsInBoth(a, int(~mask)));
  const digits = [...mask.toString(2)].reverse().join("");
  return [...digits.matchAll(/1+/g)]
    .map(({ index, 0: { length } }) => {
      const weight = int(2n ** BigInt(index));
      return times(weight, divide("mod", shiftRight(a, weight), int(2n ** BigInt(length))));
    })
    .reduce(plus, ZERO);
}

const SHIFT_RIGHT = theoryFunction("shifted", "Int", (result, a) =>
  ite(isNegative(a), between(a, result, int(-1)), between(ZERO, result, a)),
);

/** Divides by a power of two, and rounds down. */
export function shiftRight(a: Term, weight: Term): Term {
  if (weight === ONE) return a;
  return isPositiveLiteral(weight) ? divide("div", a, weight) : apply(SHIFT_RIGHT, a, weight);
}

const WEIGHT = theoryFunction("weight", "Int", (result) => between(ONE, result, int(2 ** 31)));

/** The power of two that a shift by this count multiplies or divides by. */
export function shiftWeight(count: Term): Term {
  const literal = integerOf(count);
  return literal === undefined ? apply(WEIGHT, count) : int(2n ** BigInt.asUintN(5, literal));
}
