// Whether code only looks at a value, as these do at a prototype or a constructor:
//
//   const proto = Object.getPrototypeOf(value);
//   return proto === null || proto === Object.prototype || value.constructor.name === "Object";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { accessedName, contains, isAccess, isAssignment, isOperation, scopeOf, wrapped } from "../syntax/nodes.js";

const TESTS = new Set(["===", "!==", "==", "!=", "in", "instanceof"]);
const LOOKS = /^(Object|Reflect)\.(getPrototypeOf|hasOwn|keys|ownKeys|getOwnPropertyNames)$/;

export function isOnlyInspected(context: Context, value: ts.Node, seen = new Set<ts.Node>()): boolean {
  const node = wrapped(value);
  const { parent } = node;
  const goesOn = (next: ts.Node): boolean => isOnlyInspected(context, next, seen);
  if (
    ts.isTypeOfExpression(parent) ||
    ts.isPrefixUnaryExpression(parent) ||
    ts.isTemplateSpan(parent) ||
    ts.isStatement(parent)
  ) {
    return !ts.isReturnStatement(parent) && !ts.isThrowStatement(parent) && !ts.isExportAssignment(parent);
  }
  if (isAccess(parent) && parent.expression === node) {
    const { parent: user } = wrapped(parent);
    if (isAssignment(user) && user.left === wrapped(parent)) return false;
    return /^(name|hasOwnProperty|isPrototypeOf)$/.test(accessedName(parent) ?? "") || goesOn(parent);
  }
  if (ts.isCallExpression(parent) && parent.expression !== node) {
    const key = context.references.keyOf(parent.expression) ?? "";
    return key.endsWith("getPrototypeOf")
      ? goesOn(parent)
      : LOOKS.test(key) || /(hasOwnProperty|toString)\.call$/.test(parent.expression.getText());
  }
  if (ts.isConditionalExpression(parent)) return parent.condition === node || goesOn(parent);
  if (ts.isVariableDeclaration(parent)) return isVariableOnlyInspected(context, parent.name, seen);
  if (!ts.isBinaryExpression(parent)) return false;
  if (isOperation(parent, ts.SyntaxKind.EqualsToken)) {
    return parent.left === node
      ? ts.isIdentifier(node)
      : isVariableOnlyInspected(context, parent.left, seen) && goesOn(parent);
  }
  return TESTS.has(ts.tokenToString(parent.operatorToken.kind) ?? "") || (!isAssignment(parent) && goesOn(parent));
}

function isVariableOnlyInspected(context: Context, name: ts.Node, seen: Set<ts.Node>): boolean {
  const reference = ts.isIdentifier(name) ? context.references.of(name) : undefined;
  if (reference?.kind !== "local") return false;
  const { declaration } = reference;
  if (seen.has(declaration)) return true;
  seen.add(declaration);
  const isOtherUse = (node: ts.Node): boolean =>
    ts.isIdentifier(node) &&
    node.parent !== declaration &&
    context.references.declarationOf(node) === declaration &&
    !isOnlyInspected(context, node, seen);
  return !contains(scopeOf(declaration), isOtherUse);
}
