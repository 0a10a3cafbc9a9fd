// Short ways to write the IR's expressions.
import type { BinaryOperator, Constant, Expression, UnaryOperator, Variable } from "../../ir/expression.js";

export const constant = (value: Constant): Expression => ({ kind: "constant", value });
export const read = (variable: Variable): Expression => ({ kind: "variable", variable });
export const unary = (operator: UnaryOperator, operand: Expression): Expression => ({
  kind: "unary",
  operator,
  operand,
});

export function binary(left: Expression, operator: BinaryOperator, right: Expression): Expression {
  return { kind: "binary", operator, left, right };
}

export function conditional(test: Expression, yes: Expression, no: Expression): Expression {
  if (test.kind === "constant") return test.value ? yes : no;
  return { kind: "conditional", test, yes, no };
}

export const UNDEFINED = constant(undefined);
export const TRUE = constant(true);
export const FALSE = constant(false);
export const ZERO = constant(0);
export const ONE = constant(1);

export const not = (operand: Expression): Expression =>
  operand.kind === "constant" ? constant(!operand.value) : unary("!", operand);
export const and = (left: Expression, right: Expression): Expression => conditional(left, right, left);
export const or = (left: Expression, right: Expression): Expression => conditional(left, left, right);
export const all = (terms: readonly Expression[]): Expression => (terms.length > 0 ? terms.reduce(and) : TRUE);
export const any = (terms: readonly Expression[]): Expression => (terms.length > 0 ? terms.reduce(or) : FALSE);
export const equals = (left: Expression, value: Constant): Expression => binary(left, "===", constant(value));
export const isNullish = (operand: Expression): Expression => unary("isNullish", operand);
export const hasType = (operand: Expression, name: string): Expression =>
  operand.kind === "constant" ? constant(typeof operand.value === name) : equals(unary("typeof", operand), name);

export function between(low: Expression, value: Expression, high: Expression): Expression {
  return and(binary(low, "<=", value), binary(value, "<=", high));
}

export const variable = (name: string): Variable => ({ name, temporary: false });
export const temporary = (name = ""): Variable => ({ name, temporary: true });

/** A conditional counts as a possible object, since its branches can share parts and be costly to search. */
export const isPrimitive = ({ kind }: Expression): boolean => kind !== "variable" && kind !== "conditional";
export const truthOf = (value: Expression): Expression => not(not(value));
