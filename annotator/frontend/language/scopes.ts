// What JavaScript hoists to the start of a scope.
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { UNDEFINED } from "../emit/terms.js";
import { isFunction, isUsing, isVar } from "../syntax/nodes.js";
import { usingDeclarations } from "./using.js";

export function sequence(frame: Frame, node: ts.Block | ts.ModuleBlock | ts.SourceFile): void {
  enterScope(frame, node, node.statements);
  runStatements(frame, node.statements);
}

export function runStatements(frame: Frame, statements: readonly ts.Statement[]): void {
  for (const [position, each] of statements.entries()) {
    if (isUsing(each))
      return usingDeclarations(frame, each.declarationList, () => runStatements(frame, statements.slice(position + 1)));
    frame.statement(each);
  }
}

export function enterScope(frame: Frame, scope: ts.Node, statements: readonly ts.Statement[]): void {
  const { references, placement } = frame.context;
  frame.enter(scope);
  hoistVars(frame, scope);
  for (const node of statements) {
    if (!ts.isFunctionDeclaration(node) || !node.name || !isFunction(node)) continue;
    const declaration = references.declarationOf(node.name);
    if (declaration && placement.isHoisted(declaration)) {
      frame.at(node, () => frame.declare(declaration, frame.grammar.closure(frame, node)));
    }
  }
}

export function hoistVars(frame: Frame, scope: ts.Node): void {
  for (const name of frame.context.usage.varsOf(scope)) {
    const reference = frame.context.references.of(name);
    frame.at(name, () => {
      if (reference?.kind === "global")
        frame.emit({ kind: "store", global: frame.context.globalOf(reference.declaration), value: UNDEFINED });
      else if (
        reference?.kind === "local" &&
        isVar(reference.declaration) &&
        !frame.isInScopeObject(reference.declaration)
      ) {
        frame.declare(reference.declaration, UNDEFINED);
      }
    });
  }
}
