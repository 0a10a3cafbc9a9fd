// Equality and order. Each gives a Bool.
import * as kinds from "../../flow/value-set.js";
import type { ValueSet } from "../../flow/value-set.js";
import { and, apply, atMost, equal, FALSE, ite, less, not, or, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { constantTerm, hasKind, type Value } from "./value.js";
import { approximately } from "./cases.js";
import { toComparable } from "./conversion.js";
import { isAtMost, isLess } from "./numeric.js";
import { RANK } from "./strings.js";

const both = (left: Value, right: Value, kind: number): Term => and(hasKind(left, kind), hasKind(right, kind));
const either = (left: Value, right: Value, kind: number): Term => or(hasKind(left, kind), hasKind(right, kind));

/** Two sites may have an object in common, as one can come from outside under two types. */
function mayOverlap(left: ValueSet, right: ValueSet): boolean {
  const sharesConstant = (a: ValueSet, b: ValueSet): boolean => [...a.constants].some((constant) => b.admits(constant));
  if ((left.sites.size > 0 && right.sites.size > 0) || left.whole & right.whole) return true;
  return sharesConstant(left, right) || sharesConstant(right, left);
}

export function sameValue(left: Value, right: Value): Term {
  return mayOverlap(left.valueSet, right.valueSet) ? equal(left.term, right.term) : FALSE;
}

export function sameValueZero(left: Value, right: Value): Term {
  const areZeros = (minus: Value, plus: Value): Term =>
    plus.valueSet.admits(0) ? and(hasKind(minus, kinds.MINUS_ZERO), equal(plus.term, constantTerm(0))) : FALSE;
  return or(sameValue(left, right), areZeros(left, right), areZeros(right, left));
}

export function strictlyEqual(left: Value, right: Value): Term {
  return and(sameValueZero(left, right), not(both(left, right, kinds.NAN)));
}

/** `==` on primitives. */
export function looselyEqual(left: Value, right: Value): Term {
  const isPlain = or(
    both(left, right, kinds.NUMBER),
    both(left, right, kinds.STRING),
    either(left, right, kinds.SYMBOL),
  );
  const [a, b] = [toComparable(left), toComparable(right)];
  return ite(
    either(left, right, kinds.NULLISH),
    both(left, right, kinds.NULLISH),
    ite(isPlain, strictlyEqual(left, right), unlessParsed("==", left, right, strictlyEqual(a, b))),
  );
}

/** `<` or `<=` on primitives. */
export function ordered(operator: "<" | "<=", left: Value, right: Value): Term {
  const asNumbers = (operator === "<" ? isLess : isAtMost)(toComparable(left), toComparable(right));
  const areStrings = both(left, right, kinds.STRING);
  const rank = ({ term }: Value): Term => apply(RANK, unwrap("string", term));
  const asStrings = areStrings === FALSE ? FALSE : (operator === "<" ? less : atMost)(rank(left), rank(right));
  return ite(areStrings, asStrings, unlessParsed(operator, left, right, asNumbers));
}

/** A string that is compared with a bigint is parsed as one, and not as a number. */
function unlessParsed(operator: string, left: Value, right: Value, otherwise: Term): Term {
  const isParsed = and(either(left, right, kinds.BIGINT), either(left, right, kinds.STRING));
  if (isParsed === FALSE) return otherwise;
  return ite(isParsed, unwrap("boolean", approximately(operator, kinds.BOOLEAN, left.term, right.term)), otherwise);
}
