import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { UNDEFINED } from "../emit/terms.js";
import { isDecoratorCall } from "../semantics/decorators.js";
import { identifiersIn, isModuleClass, isVar, unwrap } from "../syntax/nodes.js";
import { bind } from "./patterns.js";

export function declareVariables(frame: Frame, list: ts.VariableDeclarationList): void {
  if (list.flags & ts.NodeFlags.Using) {
    frame.unsupported("a `using` declaration is not in a block", "put it in a function or a block", true);
  }
  for (const node of list.declarations) frame.at(node, () => declareVariable(frame, node));
}

function declareVariable(frame: Frame, node: ts.VariableDeclaration): void {
  const { references } = frame.context;
  const names = identifiersIn(node.name);
  // Each use of another name for a constant, a function or a class goes straight to that.
  const isAlias = (name: ts.Identifier): boolean => !["local", "global"].includes(references.of(name)?.kind ?? "local");
  const value = node.initializer && unwrap(node.initializer);
  if (names.length > 0 && names.every(isAlias))
    return value && isModuleClass(value) ? frame.grammar.classExpression(frame, value) : undefined;
  if (node.initializer && isDecoratorCall(references, node.initializer)) return;
  if (node.initializer) bind(frame, node.name, frame.value(node.initializer));
  else if (!isVar(node)) bind(frame, node.name, UNDEFINED);
}
