// Which locals a function shares with its closures, and from which statement on those closures can run.
import { ts } from "../../project/compiler.js";
import { contains, type FunctionNode, isFunction, isWithin, scopeOf, unwrap } from "../syntax/nodes.js";
import type { References } from "./references.js";

/** Like `contains`, but without the code that runs only when it is called. */
export function evaluates(node: ts.Node, test: (node: ts.Node) => boolean): boolean {
  if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return false;
  return test(node) || (!isFunction(node) && (ts.forEachChild(node, (child) => evaluates(child, test)) ?? false));
}

/** The variables and functions of a function's outermost scope that some code mentions, with those mentions. */
export function mentionsOfLocals(
  references: References,
  owner: FunctionNode,
  code: readonly ts.Node[],
): Map<ts.Declaration, ts.Identifier[]> {
  const mentions = new Map<ts.Declaration, ts.Identifier[]>();
  const note = (node: ts.Node): boolean => {
    if (!ts.isIdentifier(node)) return false;
    const declaration = references.declarationOf(node);
    const isLocal =
      declaration &&
      isVariableOrFunction(declaration) &&
      [owner, owner.body].some((each) => each === scopeOf(declaration));
    if (isLocal && ts.getNameOfDeclaration(declaration) !== node)
      mentions.set(declaration, [...(mentions.get(declaration) ?? []), node]);
    return false;
  };
  for (const each of code) contains(each, note);
  return mentions;
}

const isVariableOrFunction = (node: ts.Node): boolean =>
  ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isParameter(node) || ts.isFunctionDeclaration(node);

/** The function that a declaration gives a name to. */
export function functionOf(declaration: ts.Node): FunctionNode | undefined {
  const node =
    ts.isVariableDeclaration(declaration) && declaration.initializer ? unwrap(declaration.initializer) : declaration;
  return isFunction(node) ? node : undefined;
}

/** The first statement that calls one of the functions that these statements declare, or makes a value of one. */
export function firstMention(references: References, statements: readonly ts.Statement[]): ts.Statement | undefined {
  const mentions = (node: ts.Node): boolean => {
    if (isFunction(node))
      return !ts.isFunctionDeclaration(node) && !ts.isVariableDeclaration(node.parent) && !ts.isClassLike(node.parent);
    const declaration = ts.isIdentifier(node) ? references.declarationOf(node) : undefined;
    if (!declaration || ts.getNameOfDeclaration(declaration) === node) return false;
    return (
      (ts.isClassLike(declaration) || functionOf(declaration) !== undefined) &&
      isWithin(declaration, statements[0]!.parent)
    );
  };
  return statements.find((each) => evaluates(each, mentions));
}

/** The first statement during which one of those functions could run. */
export function firstRun(references: References, statements: readonly ts.Statement[]): ts.Statement | undefined {
  const from = firstMention(references, statements)?.pos ?? Infinity;
  const calls = (node: ts.Node): boolean => ts.isCallLikeExpression(node) || ts.isAwaitExpression(node);
  return statements.find((each) => each.pos >= from && evaluates(each, calls));
}
