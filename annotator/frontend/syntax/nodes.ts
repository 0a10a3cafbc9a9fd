// Questions about syntax alone.
import type { Location } from "../../ir/location.js";
import { ts } from "../../project/compiler.js";

export type FunctionNode = ts.FunctionLikeDeclaration & { readonly body: ts.ConciseBody };

const MAX_TEXT = 100;
export const MAX_CLAUSE_TEXT = 400;

export function locate(node: ts.Node): Location {
  const file = node.getSourceFile();
  return node === file ? locateRange(file, 0, 0) : locateRange(file, node.getStart(file), node.end);
}

export function locateRange(file: ts.SourceFile, start: number, end: number): Location {
  const from = file.getLineAndCharacterOfPosition(start);
  const to = file.getLineAndCharacterOfPosition(end);
  return {
    file: file.fileName,
    line: from.line + 1,
    column: from.character + 1,
    endLine: to.line + 1,
    endColumn: to.character + 1,
  };
}

/** The source text on one line. */
export function textOf(node: ts.Node, limit = MAX_TEXT): string {
  const file = node.getSourceFile();
  const start = node.getStart(file);
  const text = file.text.slice(start, Math.min(node.end, start + limit)).replace(/\s+/g, " ");
  return node.end - start > limit ? `${text}...` : text;
}

type Wrapper = ts.Expression & { readonly expression: ts.Expression };

/** True for what has no meaning at run time: parentheses, casts, `satisfies` and type arguments. */
export function isWrapper(node: ts.Node): node is Wrapper {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export function unwrap(node: ts.Expression): ts.Expression {
  while (isWrapper(node)) node = node.expression;
  return node;
}

/** Also looks through `!`, for callers that only ask what an expression refers to. */
export function core(node: ts.Expression): ts.Expression {
  while (isWrapper(node) || ts.isNonNullExpression(node)) node = node.expression;
  return node;
}

/** The outermost of the wrappers around a node. */
export function wrapped(node: ts.Node): ts.Node {
  while (isWrapper(node.parent) || ts.isNonNullExpression(node.parent)) node = node.parent;
  return node;
}

export function isFunction(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && "body" in node && node.body !== undefined;
}

export function hasModifier(node: ts.Declaration, flags: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flags) !== 0;
}

export const isStatic = (node: ts.Declaration): boolean => hasModifier(node, ts.ModifierFlags.Static);
export const isAsync = (node: ts.Declaration): boolean => hasModifier(node, ts.ModifierFlags.Async);

export function isPublic(node: ts.NamedDeclaration): boolean {
  const hidden = node.name !== undefined && ts.isPrivateIdentifier(node.name);
  return !hidden && !hasModifier(node, ts.ModifierFlags.NonPublicAccessibilityModifier);
}

export function isAmbient(node: ts.Node): boolean {
  const declares = (each: ts.Node): boolean =>
    ts.canHaveModifiers(each) &&
    (ts.getModifiers(each)?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword) ?? false);
  return ts.findAncestor(node, declares) !== undefined;
}

export function isConst(node: ts.Node): boolean {
  return (ts.getCombinedNodeFlags(node) & ts.NodeFlags.BlockScoped) === Number(ts.NodeFlags.Const);
}

export function isVar(node: ts.Node): boolean {
  const root = rootOf(node);
  return (
    ts.isVariableDeclaration(root) &&
    !ts.isCatchClause(root.parent) &&
    (ts.getCombinedNodeFlags(root) & ts.NodeFlags.BlockScoped) === 0
  );
}

/** The variable or parameter declaration that a pattern's element is part of. */
export function rootOf(node: ts.Node): ts.Node {
  return ts.isBindingElement(node) ? ts.walkUpBindingElementsAndPatterns(node) : node;
}

export const isModuleScope = (node: ts.Node): boolean => ts.isSourceFile(node) || ts.isModuleBlock(node);

/** The node whose start brings a declared name into scope. */
export function scopeOf(declaration: ts.Node): ts.Node {
  const root = rootOf(declaration);
  if (ts.isParameter(root)) return root.parent;
  if (ts.isFunctionExpression(root) && root.name) return root.name;
  const holds = isVar(root)
    ? (node: ts.Node): boolean => ts.isFunctionLike(node) || ts.isClassStaticBlockDeclaration(node)
    : (node: ts.Node): boolean =>
        ts.isBlock(node) || ts.isCaseBlock(node) || ts.isCatchClause(node) || ts.isIterationStatement(node, false);
  return ts.findAncestor(root.parent, (node) => isModuleScope(node) || holds(node)) ?? root.getSourceFile();
}

/** The function, class member or file that gives `this` its meaning. */
export function thisOwner(node: ts.Node): ts.Node {
  const binds = (each: ts.Node): boolean =>
    (ts.isFunctionLike(each) && !ts.isArrowFunction(each)) || ts.isClassElement(each);
  return ts.findAncestor(node.parent, binds) ?? node.getSourceFile();
}

export function usesThis(owner: ts.Node): boolean {
  return contains(owner, (node) => node.kind === ts.SyntaxKind.ThisKeyword && thisOwner(node) === owner);
}

export function usesArguments(owner: FunctionNode): boolean {
  const isUse = (node: ts.Node): boolean => isArguments(node) && thisOwner(node) === owner;
  return !ts.isArrowFunction(owner) && owner.getSourceFile().text.includes("arguments") && contains(owner, isUse);
}

export function isArguments(node: ts.Node): node is ts.Identifier {
  const isName = (node.parent as ts.NamedDeclaration | undefined)?.name === node;
  return (
    ts.isIdentifier(node) && node.text === "arguments" && (!isName || ts.isShorthandPropertyAssignment(node.parent))
  );
}

export function isUsing(node: ts.Node): node is ts.VariableStatement {
  return ts.isVariableStatement(node) && (node.declarationList.flags & ts.NodeFlags.Using) !== 0;
}

/** A class that is made once, as its module loads. Any other is made anew each time that its code runs. */
export function isModuleClass(node: ts.Node): node is ts.ClassLikeDeclaration {
  if (ts.isClassDeclaration(node)) return isModuleScope(node.parent);
  if (!ts.isClassExpression(node)) return false;
  const holder = ts.findAncestor(
    node.parent,
    (each) => ts.isStatement(each) || ts.isFunctionLike(each) || ts.isClassLike(each),
  )!;
  return (
    (ts.isVariableStatement(holder) || ts.isExpressionStatement(holder) || ts.isExportAssignment(holder)) &&
    isModuleScope(holder.parent)
  );
}

/** Without the `this` parameter, which is only a type. */
export function parametersOf(node: ts.SignatureDeclarationBase): readonly ts.ParameterDeclaration[] {
  return node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== "this");
}

export function isAssignment(node: ts.Node): node is ts.AssignmentExpression<ts.AssignmentOperatorToken> {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

export function isUpdate(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  return (
    (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
    (node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken)
  );
}

export function isOperation(node: ts.Node, operator: ts.SyntaxKind): boolean {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === operator;
}

export type AccessNode = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export function isAccess(node: ts.Node): node is AccessNode {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** The name that is spelt in `a.name` or `a["name"]`. `References.nameOfAccess` also knows keys that have a name. */
export function accessedName(node: AccessNode): string | undefined {
  if (ts.isPropertyAccessExpression(node)) {
    return ts.isPrivateIdentifier(node.name) ? privateName(node.name) : node.name.text;
  }
  const key = unwrap(node.argumentExpression);
  return ts.isStringLiteralLike(key) ? key.text : undefined;
}

export const classNameOf = (node: ts.ClassLikeDeclaration): string =>
  ts.getNameOfDeclaration(node)?.getText() ?? "default";

export function privateName(name: ts.PrivateIdentifier): string {
  const declares = (node: ts.Node): node is ts.ClassLikeDeclaration =>
    ts.isClassLike(node) &&
    node.members.some((member) => member.name && ts.isPrivateIdentifier(member.name) && member.name.text === name.text);
  const owner = ts.findAncestor(name, declares);
  return `${name.text}@${owner ? classNameOf(owner) : ""}`;
}

export function identifiersIn(name: ts.BindingName): ts.Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((element) => (ts.isOmittedExpression(element) ? [] : identifiersIn(element.name)));
}

/** Whether the node or anything in it passes the test. Types are skipped. */
export function contains(node: ts.Node, test: (node: ts.Node) => boolean): boolean {
  if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return false;
  return test(node) || (ts.forEachChild(node, (child) => contains(child, test)) ?? false);
}

export function isWithin(inner: ts.Node, outer: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end && inner.getSourceFile() === outer.getSourceFile();
}

/** The operands of a chain of `&&`. */
export function conjunctsOf(expression: ts.Expression): ts.Expression[] {
  const node = unwrap(expression);
  if (!ts.isBinaryExpression(node) || !isOperation(node, ts.SyntaxKind.AmpersandAmpersandToken)) return [node];
  return [...conjunctsOf(node.left), ...conjunctsOf(node.right)];
}

/** The conjuncts of `() => a && b`. For any other predicate, `undefined` stands for the whole. */
export function clauseParts(predicate: ts.Expression): (ts.Expression | undefined)[] {
  const node = unwrap(predicate);
  const sole =
    ts.isArrowFunction(node) && node.parameters.length === 0 && !isAsync(node) ? soleExpression(node) : undefined;
  return sole ? conjunctsOf(sole) : [undefined];
}

/** The properties of an object literal that has only plain ones. */
export function literalProperties(node: ts.Expression): Map<string, ts.Expression> | undefined {
  if (!ts.isObjectLiteralExpression(node)) return undefined;
  const properties = new Map<string, ts.Expression>();
  for (const property of node.properties) {
    if (ts.isShorthandPropertyAssignment(property)) properties.set(property.name.text, property.name);
    else if (!ts.isPropertyAssignment(property) || ts.isComputedPropertyName(property.name)) return undefined;
    else properties.set(property.name.text, property.initializer);
  }
  return properties;
}

/** The function's only expression, if its body is one, or is a single `return`. */
export function soleExpression({ body }: FunctionNode): ts.Expression | undefined {
  if (!ts.isBlock(body)) return body;
  const [first] = body.statements;
  return body.statements.length === 1 && first && ts.isReturnStatement(first) ? first.expression : undefined;
}
