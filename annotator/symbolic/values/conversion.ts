// From other primitives to numbers.
import { asNumber, unaryValueSet } from "../../flow/operators.js";
import * as kinds from "../../flow/value-set.js";
import { ValueSet } from "../../flow/value-set.js";
import { apply, int, ite, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { constant, constantTerm, hasKind, type Value } from "./value.js";
import { approximately, cases, constantOf } from "./cases.js";
import { between, numeric, type Numeric } from "./numeric.js";
import { PARSE } from "./strings.js";

export function isSafe(integer: Term): Term {
  return between(int(Number.MIN_SAFE_INTEGER), integer, int(Number.MAX_SAFE_INTEGER));
}

/** As arithmetic converts an operand. A bigint or a symbol would make it throw, and gives NaN. */
export function toNumeric(primitive: Value): Numeric {
  const known = constantOf(primitive)?.value;
  if (typeof known === "string") return toNumeric(constant(Number(known)));
  const has = (kind: number): Term => hasKind(primitive, kind);
  const term = cases(
    [has(kinds.NUMBER), () => primitive.term],
    [has(kinds.STRING), () => apply(PARSE, unwrap("string", primitive.term))],
    [has(kinds.TRUE), () => constantTerm(1)],
    [has(kinds.FALSE | kinds.NULL), () => constantTerm(0)],
    [has(kinds.UNDEFINED | kinds.BIGINT | kinds.SYMBOL), () => constantTerm(NaN)],
  );
  return numeric(term, asNumber(primitive.valueSet));
}

/** As a comparison converts an operand: a bigint keeps its exact value. */
export function toComparable(primitive: Value): Numeric {
  if (!(primitive.valueSet.kinds & kinds.BIGINT)) return toNumeric(primitive);
  const valueSet = asNumber(primitive.valueSet.without(kinds.BIGINT)).or(ValueSet.of(kinds.INTEGER));
  const exact = wrap("integer", unwrap("bigint", primitive.term));
  return numeric(ite(hasKind(primitive, kinds.BIGINT), exact, toNumeric(primitive).term), valueSet);
}

/** `Number(primitive)`. */
export function toNumber(primitive: Value): Term {
  const fromBigint = (): Term => {
    const integer = unwrap("bigint", primitive.term);
    const resultKinds = unaryValueSet("toNumber", ValueSet.of(kinds.BIGINT)).kinds;
    return ite(isSafe(integer), wrap("integer", integer), approximately("Number", resultKinds, integer));
  };
  return cases(
    [hasKind(primitive, kinds.BIGINT), fromBigint],
    [hasKind(primitive, kinds.PRIMITIVE & ~kinds.BIGINT), () => toNumeric(primitive).term],
  );
}
