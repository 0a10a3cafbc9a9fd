// How `slice` and its like read their positions.
import type { Expression } from "../../ir/expression.js";
import { binary, conditional, constant, equals, unary, ZERO } from "../emit/terms.js";

/** The standard's ToIntegerOrInfinity. */
export function toInteger(value: Expression): Expression {
  if (value.kind === "constant") return constant(Math.trunc(Number(value.value)) || 0);
  const number = unary("toNumber", value);
  return conditional(
    unary("isInteger", value),
    value,
    conditional(unary("isNaN", number), ZERO, unary("trunc", number)),
  );
}

export function clamp(value: Expression, limit: Expression): Expression {
  if (value.kind === "constant" && Number(value.value) <= 0) return ZERO;
  const upper = conditional(binary(value, "<", limit), value, limit);
  return value.kind === "constant" ? upper : conditional(binary(value, "<=", ZERO), ZERO, upper);
}

/** A negative position counts from the end. */
export function fromEitherEnd(given: Expression, length: Expression): Expression {
  const position = toInteger(given);
  const isNegative = position.kind === "constant" ? constant(Number(position.value) < 0) : binary(position, "<", ZERO);
  return conditional(isNegative, binary(length, "+", position), position);
}

export function startOf(length: Expression, given: Expression | undefined): Expression {
  return given ? clamp(fromEitherEnd(given, length), length) : ZERO;
}

export function endOf(length: Expression, given: Expression | undefined): Expression {
  if (!given || (given.kind === "constant" && given.value === undefined)) return length;
  return given.kind === "constant"
    ? startOf(length, given)
    : conditional(equals(given, undefined), length, startOf(length, given));
}

export function lengthOfRange(length: Expression, [from, to]: readonly Expression[]): Expression {
  const [start, end] = [startOf(length, from), endOf(length, to)];
  return start === ZERO ? end : conditional(binary(start, "<", end), binary(end, "-", start), ZERO);
}
