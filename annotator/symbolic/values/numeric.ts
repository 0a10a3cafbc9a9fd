// A double, taken apart into the tests and magnitudes that arithmetic is defined by.
import { isHuge } from "../../flow/operators.js";
import * as kinds from "../../flow/value-set.js";
import { ValueSet } from "../../flow/value-set.js";
import * as logic from "../../smt/build.js";
import { and, atMost, equal, FALSE, int, ite, less, not, or, real, toReal, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { constantTerm, hasKind, type Value } from "./value.js";
import { cases, constantOf } from "./cases.js";

export interface Numeric extends Value {
  readonly nan: Term;
  readonly infinity: Term;
  readonly minusInfinity: Term;
  readonly minusZero: Term;
  /** An integer or -0. */
  readonly whole: Term;
  readonly fraction: Term;
  readonly finite: Term;
  /** 0 or -0. */
  readonly zero: Term;
  /** The sign bit, so it holds of -0. */
  readonly negative: Term;
  /** Its value as an Int if it is whole, and as a Real if it is finite. */
  readonly int: Term;
  readonly real: Term;
  /** It may be a constant beyond 2^53, on which integer arithmetic rounds. */
  readonly huge: boolean;
}

export function numeric(term: Term, valueSet: ValueSet): Numeric {
  const known = constantOf({ term, valueSet });
  const value = { term: known === undefined ? term : constantTerm(known.value), valueSet };
  // With both signs, so that a test for an integer is of the tag alone.
  const tagged = {
    ...value,
    valueSet: valueSet.kinds & kinds.INTEGER ? valueSet.or(ValueSet.of(kinds.INTEGER)) : valueSet,
  };
  const has = (kind: number): Term => hasKind(tagged, kind);
  const [minusZero, fraction, minusInfinity] = [has(kinds.MINUS_ZERO), has(kinds.FRACTION), has(kinds.MINUS_INFINITY)];
  const whole = has(kinds.INTEGER | kinds.MINUS_ZERO);
  const asInt = has(kinds.INTEGER) === FALSE ? int(0) : ite(minusZero, int(0), unwrap("integer", value.term));
  const asReal = cases([fraction, () => unwrap("fraction", value.term)], [whole, () => toReal(asInt)]);
  return {
    ...value,
    nan: has(kinds.NAN),
    infinity: has(kinds.INFINITY),
    minusInfinity,
    minusZero,
    whole,
    fraction,
    finite: has(FINITE),
    zero: valueSet.admits(0) ? and(whole, equal(asInt, int(0))) : minusZero,
    negative: or(hasKind(value, kinds.NEGATIVE), minusZero, minusInfinity, and(fraction, less(asReal, real(0)))),
    int: asInt,
    real: asReal,
    huge: isHuge(known?.value) || [...valueSet.constants].some(isHuge),
  };
}

export const FINITE = kinds.INTEGER | kinds.MINUS_ZERO | kinds.FRACTION;

/** The Int's value, where zero takes the sign. */
export function signedInteger(value: Term, negative: Term): Term {
  return ite(and(negative, equal(value, int(0))), constantTerm(-0), wrap("integer", value));
}

export function withSign(magnitude: number, negative: Term): Term {
  return ite(negative, constantTerm(-magnitude), constantTerm(magnitude));
}

/** These three take Ints or Reals. */
export function literalLike(term: Term, value: number): Term {
  return term.sort === "Real" ? real(value) : int(value);
}

export function opposite(term: Term): Term {
  return logic.times(literalLike(term, -1), term);
}

export function magnitude(term: Term, negative: Term = less(term, literalLike(term, 0))): Term {
  return ite(negative, opposite(term), term);
}

export function between(low: Term, term: Term, high: Term): Term {
  return and(atMost(low, term), atMost(term, high));
}

export function differ(left: Term, right: Term): Term {
  return not(equal(left, right));
}

function compareFinite(relation: (a: Term, b: Term) => Term, left: Numeric, right: Numeric): Term {
  const areWhole = left.fraction === FALSE && right.fraction === FALSE;
  return and(left.finite, right.finite, areWhole ? relation(left.int, right.int) : relation(left.real, right.real));
}

export function isLess(left: Numeric, right: Numeric): Term {
  const fromBelow = and(left.minusInfinity, or(right.finite, right.infinity));
  return or(compareFinite(less, left, right), fromBelow, and(left.finite, right.infinity));
}

export function isAtMost(left: Numeric, right: Numeric): Term {
  const fromBelow = and(left.minusInfinity, not(right.nan));
  return or(compareFinite(atMost, left, right), fromBelow, and(not(left.nan), right.infinity));
}
