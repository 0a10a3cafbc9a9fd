// The value of an expression that is made of literals.
import type { Constant } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";

type Folded = { readonly value: Constant } | undefined;

const NUMBER_NAMES = [
  "MAX_SAFE_INTEGER",
  "MIN_SAFE_INTEGER",
  "MAX_VALUE",
  "MIN_VALUE",
  "EPSILON",
  "NaN",
  "POSITIVE_INFINITY",
  "NEGATIVE_INFINITY",
] as const;

export const NUMERIC_CONSTANTS: ReadonlyMap<string, number> = new Map([
  ["NaN", NaN],
  ["Infinity", Infinity],
  ...NUMBER_NAMES.map((name) => [`Number.${name}`, Number[name]] as const),
  ...(["PI", "E", "LN2", "LN10", "SQRT2"] as const).map((name) => [`Math.${name}`, Math[name]] as const),
]);

const ARITHMETIC = new Map<ts.SyntaxKind, (a: number, b: number) => number>([
  [ts.SyntaxKind.PlusToken, (a, b) => a + b],
  [ts.SyntaxKind.MinusToken, (a, b) => a - b],
  [ts.SyntaxKind.AsteriskToken, (a, b) => a * b],
  [ts.SyntaxKind.SlashToken, (a, b) => a / b],
  [ts.SyntaxKind.AsteriskAsteriskToken, (a, b) => a ** b],
  [ts.SyntaxKind.LessThanLessThanToken, (a, b) => a << b],
  [ts.SyntaxKind.BarToken, (a, b) => a | b],
]);

export function foldOperator(node: ts.Expression, fold: (operand: ts.Expression) => Folded): Folded {
  if (ts.isNumericLiteral(node)) return { value: Number(node.text) };
  if (ts.isBigIntLiteral(node)) return { value: BigInt(node.text.slice(0, -1)) };
  if (ts.isStringLiteralLike(node)) return { value: node.text };
  if (node.kind === ts.SyntaxKind.TrueKeyword) return { value: true };
  if (node.kind === ts.SyntaxKind.FalseKeyword) return { value: false };
  if (node.kind === ts.SyntaxKind.NullKeyword) return { value: null };
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken) {
    const value = fold(node.operand)?.value;
    return typeof value === "number" || typeof value === "bigint" ? { value: -value } : undefined;
  }
  const operate = ts.isBinaryExpression(node) && ARITHMETIC.get(node.operatorToken.kind);
  if (!operate) return undefined;
  // The right operand is the shallow one, so a long chain that is not constant is given up at once.
  const right = fold(node.right)?.value;
  const left = typeof right === "number" ? fold(node.left)?.value : undefined;
  return typeof left === "number" && typeof right === "number" ? { value: operate(left, right) } : undefined;
}
