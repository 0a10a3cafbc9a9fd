// How `slice` and its like read their positions.
import type { Expression } from "../../ir/expression.js";
import type { Frame } from "../emit/frame.js";
import { binary, conditional, constant, equals, unary, ZERO } from "../emit/terms.js";

/** The standard's ToIntegerOrInfinity. */
export function toInteger(frame: Frame, value: Expression): Expression {
  if (value.kind === "constant") return constant(Math.trunc(Number(value.value)) || 0);
  const number = unary("toNumber", frame.convert(value));
  const rounded = conditional(unary("isNaN", number), ZERO, unary("trunc", number));
  return frame.snapshot(conditional(unary("isInteger", value), value, rounded), "");
}

export function clamp(frame: Frame, value: Expression, limit: Expression): Expression {
  if (value.kind === "constant" && Number(value.value) <= 0) return ZERO;
  const upper = conditional(binary(value, "<", limit), value, limit);
  return frame.snapshot(value.kind === "constant" ? upper : conditional(binary(value, "<=", ZERO), ZERO, upper), "");
}

/** A negative position counts from the end. */
export function fromEitherEnd(frame: Frame, given: Expression, length: Expression): Expression {
  const position = toInteger(frame, given);
  const isNegative = position.kind === "constant" ? constant(Number(position.value) < 0) : binary(position, "<", ZERO);
  return frame.snapshot(conditional(isNegative, binary(length, "+", position), position), "");
}

export function startOf(frame: Frame, length: Expression, given: Expression | undefined): Expression {
  return given ? clamp(frame, fromEitherEnd(frame, given, length), length) : ZERO;
}

export function rangeOf(
  frame: Frame,
  length: Expression,
  [from, to]: readonly Expression[],
): Record<"start" | "end" | "count", Expression> {
  const start = startOf(frame, length, from);
  const isOpen = !to || to.kind === "constant" ? constant(to?.value === undefined) : equals(to, undefined);
  const end = conditional(isOpen, length, startOf(frame, length, to));
  return {
    start,
    end,
    count: start === ZERO ? end : conditional(binary(start, "<", end), binary(end, "-", start), ZERO),
  };
}
