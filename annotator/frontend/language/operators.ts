import type { BinaryOperator, Expression } from "../../ir/expression.js";
import type { Label } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import {
  and,
  binary,
  conditional,
  constant,
  hasType,
  isNullish,
  not,
  ONE,
  or,
  TRUE,
  unary,
  UNDEFINED,
} from "../emit/terms.js";
import { callHarmless, hasSpread } from "../models/model.js";
import { isBuiltIn } from "../semantics/origins.js";
import { primitive } from "../semantics/outside.js";
import { core, isAccess, isAssignment, isOperation, isStatic, privateName, textOf, unwrap } from "../syntax/nodes.js";
import { constructedBy } from "./constructor-functions.js";
import { convertOperands } from "./operands.js";
import { bind, isPattern } from "./patterns.js";
import { keyOf, placeOf } from "./places.js";

const Token = ts.SyntaxKind;
const ARITHMETIC = new Set(["+", "-", "*", "/", "%", "**", "&", "|", "^", "<<", ">>", ">>>"]);
const LOGICAL = new Set(["&&", "||", "??"]);

export function binaryExpression(frame: Frame, node: ts.BinaryExpression): Expression {
  const operator = ts.tokenToString(node.operatorToken.kind) ?? "";
  if (isAssignment(node)) return assignment(frame, node, operator.slice(0, -1));
  if (operator === "instanceof") return instanceOf(frame, node);
  const left = ts.isPrivateIdentifier(node.left) ? constant(privateName(node.left)) : frame.value(node.left);
  if (LOGICAL.has(operator)) return logical(frame, operator, left, () => frame.value(node.right));
  const right = frame.value(node.right);
  if (operator === ",") return right;
  if (operator === "in") return frame.produce({ kind: "in", object: right, key: frame.convert(left, "key") });
  return operate(frame, left, operator, right);
}

export function operate(frame: Frame, left: Expression, operator: string, right: Expression): Expression {
  if (operator === "!==" || operator === "!=") return not(operate(frame, left, `=${operator.slice(1)}`, right));
  if (operator === "===") return binary(left, operator, right);
  const isNull = (operand: Expression): boolean => operand.kind === "constant" && (operand.value ?? null) === null;
  if (operator === "==" && (isNull(left) || isNull(right))) return isNullish(isNull(left) ? right : left);
  convertOperands(frame, left, operator, right);
  if (ARITHMETIC.has(operator) || !operator.startsWith(">")) return binary(left, operator as BinaryOperator, right);
  return binary(right, operator === ">" ? "<" : "<=", left);
}

function logical(frame: Frame, operator: string, left: Expression, right: () => Expression): Expression {
  if (operator === "||") return frame.select(left, () => left, right);
  if (operator === "&&") return frame.select(left, right, () => left);
  // It is mentioned twice, so a chain would double at each step.
  const given = left.kind === "conditional" ? frame.snapshot(left) : left;
  return frame.select(isNullish(given), right, () => given);
}

function assignment(frame: Frame, node: ts.BinaryExpression, operator: string): Expression {
  if (isPattern(node.left)) return destructure(frame, node);
  const place = placeOf(frame, node.left);
  const store = (value: Expression): Expression => {
    // The value may mention the variable that is assigned.
    const kept = ts.isExpressionStatement(node.parent) ? value : frame.snapshot(value);
    place.write(kept);
    return kept;
  };
  if (operator === "") return store(frame.value(node.right));
  const old = place.read();
  if (LOGICAL.has(operator)) return logical(frame, operator, old, () => store(frame.value(node.right)));
  return store(operate(frame, old, operator, frame.value(node.right)));
}

function destructure(frame: Frame, { left, right, parent }: ts.BinaryExpression): Expression {
  if (ts.isExpressionStatement(parent) && ts.isArrayLiteralExpression(right) && !hasSpread(right.elements)) {
    bind(frame, left, { kind: "tuple", parts: right.elements.map((element) => frame.snapshot(frame.value(element))) });
    return UNDEFINED;
  }
  const value = frame.snapshot(frame.value(right));
  bind(frame, left, value);
  return value;
}

export function unaryExpression(frame: Frame, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Expression {
  if (node.operator === Token.PlusPlusToken || node.operator === Token.MinusMinusToken) return update(frame, node);
  const operand = frame.value(node.operand);
  if (node.operator === Token.ExclamationToken) return not(operand);
  const operator = node.operator === Token.MinusToken ? "negate" : node.operator === Token.PlusToken ? "toNumber" : "~";
  return unary(operator, frame.convert(operand, operator === "toNumber" ? "number" : "text"));
}

function update(frame: Frame, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Expression {
  const place = placeOf(frame, node.operand);
  const given = frame.convert(place.read(), "text");
  const isBig = hasType(given, "bigint");
  const operator = node.operator === Token.PlusPlusToken ? "+" : "-";
  const old = conditional(isBig, given, unary("toNumber", given));
  const next = conditional(
    isBig,
    binary(given, operator, constant(1n)),
    binary(unary("toNumber", given), operator, ONE),
  );
  const isUnused =
    ts.isExpressionStatement(node.parent) || (ts.isForStatement(node.parent) && node.parent.incrementor === node);
  const result = isUnused ? UNDEFINED : frame.snapshot(ts.isPrefixUnaryExpression(node) ? next : old);
  place.write(next);
  return result;
}

export function deleteExpression(frame: Frame, node: ts.DeleteExpression): Expression {
  const access = core(node.expression);
  if (frame.context.references.commonJs.isExport(access)) return TRUE;
  if (!isAccess(access) || (frame.context.references.of(access)?.kind ?? "foreign") !== "foreign") {
    return frame.unsupported(
      `\`${textOf(node)}\` deletes something other than an object's property`,
      "assign `undefined` to it",
      true,
    );
  }
  frame.labelled("chain", (label) => {
    frame.breaks.set(access, label);
    frame.emit({ kind: "delete", object: frame.objectOf(access), key: keyOf(frame, access) });
  });
  return TRUE;
}

function instanceOf(frame: Frame, { left, right }: ts.BinaryExpression): Expression {
  const { context } = frame;
  const value = frame.value(left);
  const reference = context.references.of(right);
  if (reference?.kind === "foreign") {
    const { origin } = reference;
    const form = isBuiltIn(origin)
      ? (["array", "map", "set"] as const).find((each) => each === origin.key.toLowerCase())
      : undefined;
    return frame.produce({ kind: "is", value, of: form ?? { foreign: origin.key } });
  }
  const decides = (member: ts.ClassElement): boolean =>
    isStatic(member) && member.name !== undefined && context.references.memberName(member.name) === "@@hasInstance";
  const isPlain = !context.usage.classes.some(({ members }) => members.some(decides));
  const made = reference && constructedBy(context, reference);
  if (made && isPlain) return frame.produce({ kind: "is", value, of: made });
  const constructor = frame.value(right);
  const effect = isPlain ? "harmless" : "reentrant";
  const answer = callHarmless(frame, "instanceof", [value, constructor], primitive("boolean"), {
    effect,
    throws: !reference || !isPlain,
  });
  return isPlain
    ? and(or(hasType(value, "function"), and(hasType(value, "object"), not(isNullish(value)))), answer)
    : answer;
}

/** Leaves the block if the condition's truth is `wanted`. Each operand of `&&` and `||` gets its own test. */
export function branch(frame: Frame, condition: ts.Expression, wanted: boolean, label: Label): void {
  const node = unwrap(condition);
  if (ts.isPrefixUnaryExpression(node) && node.operator === Token.ExclamationToken)
    return branch(frame, node.operand, !wanted, label);
  if (!ts.isBinaryExpression(node) || !isCompound(node)) {
    const value = frame.value(node);
    return frame.at(node, () => frame.leaveIf(wanted ? value : not(value), label));
  }
  if (isOperation(node, Token.BarBarToken) === wanted) {
    branch(frame, node.left, wanted, label);
    return branch(frame, node.right, wanted, label);
  }
  frame.labelled("decided", (decided) => {
    branch(frame, node.left, !wanted, decided);
    branch(frame, node.right, wanted, label);
  });
}

export function isCompound(condition: ts.Expression): boolean {
  const node = unwrap(condition);
  if (ts.isPrefixUnaryExpression(node)) return node.operator === Token.ExclamationToken && isCompound(node.operand);
  return isOperation(node, Token.AmpersandAmpersandToken) || isOperation(node, Token.BarBarToken);
}
