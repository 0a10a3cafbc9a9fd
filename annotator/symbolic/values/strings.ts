// A string is an identity, an Int that is 0 only for "". It has a length and a place in the order of strings.
import * as kinds from "../../flow/value-set.js";
import { ValueSet } from "../../flow/value-set.js";
import { and, apply, equal, implies, int, plus, text, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { LENGTH } from "../../smt/theory.js";
import { constantTerm, hasKind, tagsOfValueSet, type Value } from "./value.js";
import { cases, constantOf, theoryFunction, type Case } from "./cases.js";
import { differ } from "./numeric.js";

const EMPTY = text("");

/** The length of a string, as an Int. */
export function stringLength(value: Value): Term {
  const known = constantOf(value)?.value;
  return typeof known === "string" ? int(known.length) : apply(LENGTH, unwrap("string", value.term));
}

// Inverses make a function injective with one fact for each application, instead of one for each pair.
const WITHOUT_PREFIX = theoryFunction("withoutPrefix", "Int");
const WITHOUT_SUFFIX = theoryFunction("withoutSuffix", "Int");
const WITH_RANK = theoryFunction("withRank", "Int");

const CONCATENATION = theoryFunction("concatenation", "Int", (result, a, b) =>
  and(
    equal(apply(LENGTH, result), plus(apply(LENGTH, a), apply(LENGTH, b))),
    implies(equal(a, EMPTY), equal(result, b)),
    implies(equal(b, EMPTY), equal(result, a)),
    equal(apply(WITHOUT_PREFIX, result, a), b),
    equal(apply(WITHOUT_SUFFIX, result, b), a),
  ),
);

export function concatenate(a: Term, b: Term): Term {
  return a === EMPTY ? b : b === EMPTY ? a : apply(CONCATENATION, a, b);
}

/** A Real that orders strings as `<` does. */
export const RANK = theoryFunction("rank", "Real", (result, a) => equal(apply(WITH_RANK, result), a));

/** `Number(text)`. */
export const PARSE = theoryFunction("parse", "Value", (result, a) =>
  implies(equal(a, EMPTY), equal(result, constantTerm(0))),
);
PARSE.tags = tagsOfValueSet(ValueSet.of(kinds.NUMBER));

const DIGITS = theoryFunction("digits", "Int", (result, n) =>
  and(differ(result, EMPTY), equal(apply(PARSE, result), wrap("integer", n))),
);

const DESCRIPTION = theoryFunction("description", "Int", (result) => differ(result, EMPTY));

/** The identity of `String(primitive)`. */
export function identityOfText(primitive: Value): Term {
  const known = constantOf(primitive);
  if (known !== undefined) return text(String(known.value));
  const named = [undefined, null, true, false, NaN, Infinity, -Infinity].map((each): Case => [
    hasKind(primitive, kinds.kindOf(each)),
    () => text(String(each)),
  ]);
  return cases(
    [hasKind(primitive, kinds.STRING), () => unwrap("string", primitive.term)],
    [hasKind(primitive, kinds.INTEGER), () => apply(DIGITS, unwrap("integer", primitive.term))],
    [hasKind(primitive, kinds.MINUS_ZERO), () => apply(DIGITS, int(0))],
    ...named,
    [hasKind(primitive, kinds.FRACTION | kinds.BIGINT | kinds.SYMBOL), () => apply(DESCRIPTION, primitive.term)],
  );
}
