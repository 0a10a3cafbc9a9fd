// `module.exports` and `exports`. What is assigned to them goes to outside code. What is read from them is outside
// code's, unless semantics/commonjs.ts can tell that it is a function, a class or a constant.
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { isModuleClass, isOperation, literalProperties, unwrap } from "../syntax/nodes.js";
import { exportReference, exportValue } from "./exports.js";

/** Lowers `exports.name = value` and `module.exports = value`. False for any other expression. */
export function exportStatement(frame: Frame, node: ts.Expression): boolean {
  if (!ts.isBinaryExpression(node) || !isOperation(node, ts.SyntaxKind.EqualsToken)) return false;
  if (!frame.context.references.commonJs.isExport(node.left)) return false;
  if (!exportStatement(frame, node.right)) exportExpression(frame, node.right);
  return true;
}

/** A function or a class goes by its name, as with `export`, so that outside callers answer for its preconditions. */
function exportExpression(frame: Frame, expression: ts.Expression): void {
  const { context } = frame;
  const node = unwrap(expression);
  const reference = context.references.of(node);
  const properties = literalProperties(node);
  if (reference?.kind === "function" || reference?.kind === "class") exportReference(context, reference);
  else if (properties) for (const value of properties.values()) exportExpression(frame, value);
  else if (isModuleClass(node)) {
    frame.grammar.classExpression(frame, node);
    exportReference(context, { kind: "class", node });
  } else if (reference?.kind !== "foreign") exportValue(frame, frame.value(node));
}
