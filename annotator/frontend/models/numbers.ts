// The functions on primitives that the IR has operators for.
import type { Expression, UnaryOperator } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { binary, constant, truthOf, unary, UNDEFINED, ZERO } from "../emit/terms.js";
import { primitive } from "../semantics/outside.js";
import { callHarmless, type MethodCall, type LibraryModel, type Operation, type Operations } from "./model.js";

const toNumber = (frame: Frame, value: Expression): Expression => unary("toNumber", frame.convert(value));
const testing =
  (operator: UnaryOperator): Operation =>
  (_, [value = UNDEFINED]) =>
    unary(operator, value);
const numeric =
  (operator: UnaryOperator): Operation =>
  (frame, [value = UNDEFINED]) =>
    unary(operator, toNumber(frame, value));
const NEUTRAL = { min: constant(Infinity), max: constant(-Infinity) };

const extreme =
  (operator: "min" | "max"): Operation =>
  (frame, values) => {
    const [first = NEUTRAL[operator], ...others] = values.map((value) => toNumber(frame, value));
    return others.reduce((best, value) => frame.copy(binary(best, operator, value)), first);
  };

export const NUMBERS: Operations = {
  Number: (frame, [value = ZERO]) => unary("toNumber", frame.convert(value, "text")),
  String: (frame, [value = constant("")]) => unary("toString", frame.convert(value, "key")),
  Boolean: (_, [value = UNDEFINED]) => truthOf(value),
  isNaN: numeric("isNaN"),
  isFinite: numeric("isFinite"),
  "Number.isInteger": testing("isInteger"),
  "Number.isSafeInteger": testing("isSafeInteger"),
  "Number.isFinite": testing("isFinite"),
  "Number.isNaN": testing("isNaN"),
  "Math.abs": numeric("abs"),
  "Math.floor": numeric("floor"),
  "Math.ceil": numeric("ceil"),
  "Math.round": numeric("round"),
  "Math.trunc": numeric("trunc"),
  "Math.sign": numeric("sign"),
  "Math.min": extreme("min"),
  "Math.max": extreme("max"),
  "Math.pow": (frame, [base = UNDEFINED, power = UNDEFINED]) =>
    binary(toNumber(frame, base), "**", toNumber(frame, power)),
};

/** `pattern.test(text)` is a function of the text, unless the pattern remembers its place. */
export const testPattern: LibraryModel<MethodCall> = (frame, { access, args: [text] }) => {
  const pattern = frame.context.references.initialiserOf(access.expression);
  if (!text || ts.isSpreadElement(text) || !ts.isRegularExpressionLiteral(pattern) || /[gy]\w*$/.test(pattern.text))
    return undefined;
  return callHarmless(frame, `${pattern.text}.test`, [frame.convert(frame.value(text), "text")], primitive("boolean"), {
    effect: "pure",
  });
};
