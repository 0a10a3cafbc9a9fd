// The meaning of each operator: what Node itself computes.
import type { BinaryOperator, UnaryOperator } from "./expression.js";

// The operands are typed as numbers only to please the compiler. They can be any values, and an operator may throw.
const UNARY: Readonly<Record<UnaryOperator, (operand: number) => unknown>> = {
  "!": (a) => !a,
  negate: (a) => -a,
  "~": (a) => ~a,
  typeof: (a) => typeof a,
  isNullish: (a) => a === undefined || a === null,
  toNumber: Number,
  toString: String,
  isInteger: Number.isInteger,
  isSafeInteger: Number.isSafeInteger,
  isFinite: Number.isFinite,
  isNaN: Number.isNaN,
  abs: Math.abs,
  floor: Math.floor,
  ceil: Math.ceil,
  round: Math.round,
  trunc: Math.trunc,
  sign: Math.sign,
};

const BINARY: Readonly<Record<BinaryOperator, (left: number, right: number) => unknown>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
  "===": (a, b) => a === b,
  "==": (a, b) => a == b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  sameValue: Object.is,
  sameValueZero: (a, b) => [a].includes(b),
  min: Math.min,
  max: Math.max,
};

export function evaluateUnary(operator: UnaryOperator, operand: unknown): unknown {
  return UNARY[operator](operand as number);
}

export function evaluateBinary(operator: BinaryOperator, left: unknown, right: unknown): unknown {
  return BINARY[operator](left as number, right as number);
}
