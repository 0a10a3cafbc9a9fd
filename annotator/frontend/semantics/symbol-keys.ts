// A symbol that a module makes once is as good a name for a member as a string is:
//
//   const kPending = Symbol("pending");
//   this[kPending] += 1;
import { ts } from "../../project/compiler.js";
import { digest } from "../../support/digest.js";
import { isModuleScope, isStatic, scopeOf } from "../syntax/nodes.js";

/** The IR's name for the members whose key is the symbol that this node makes or declares. */
export function nameOfSymbol(made: ts.Node, holder: ts.Node): string | undefined {
  const name = ts.isBinaryExpression(holder) ? holder.left : ts.getNameOfDeclaration(holder as ts.Declaration);
  // Inside a function or a loop, each run makes another symbol.
  const repeats = ts.findAncestor(made, (node) => ts.isFunctionLike(node) || ts.isIterationStatement(node, false));
  const isOfObject = ts.isPropertyDeclaration(holder) && !isStatic(holder);
  if (!name || repeats || isOfObject || !isModuleScope(scopeOf(holder))) return undefined;
  const path: string[] = [];
  for (let node = made; !ts.isSourceFile(node); node = node.parent) {
    if (ts.isClassLike(node) || ts.isModuleDeclaration(node)) path.push(node.name?.text ?? "");
  }
  return `[${name.getText()}]@${digest(made.getSourceFile().fileName, ...path).slice(0, 8)}`;
}

/** `Symbol.for` gives one symbol for a key, whoever asks. */
export const nameOfRegisteredSymbol = (key: string): string => `[Symbol.for(${JSON.stringify(key)})]@registry`;

export const isSymbolName = (name: string): boolean => /^(@@|\[.*\]@\w+$)/.test(name);

/** As in `declare const kPending: unique symbol`. */
export function declaresUniqueSymbol(declaration: ts.Node): boolean {
  const type =
    ts.isVariableDeclaration(declaration) || ts.isPropertyDeclaration(declaration) ? declaration.type : undefined;
  return type !== undefined && ts.isTypeOperatorNode(type) && type.operator === ts.SyntaxKind.UniqueKeyword;
}
