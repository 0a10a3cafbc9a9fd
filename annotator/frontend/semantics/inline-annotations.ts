// The annotations that are calls and not decorators: `always(() => ...)` and `requires(() => ...)`.
import { ts } from "../../project/compiler.js";
import { type FunctionNode, isFunction } from "../syntax/nodes.js";
import type { References } from "./references.js";

/** The predicate of a statement that is a call of `always` or of `requires`. */
export function predicateIn(
  references: References,
  statement: ts.Statement,
  kind: "always" | "requires",
): ts.Expression | undefined {
  if (!ts.isExpressionStatement(statement) || !ts.isCallExpression(statement.expression)) return undefined;
  const {
    expression,
    arguments: [predicate],
  } = statement.expression;
  return predicate && !ts.isSpreadElement(predicate) && references.keyOf(expression) === `relyloop:${kind}`
    ? predicate
    : undefined;
}

export const statementsOfBody = ({ body }: FunctionNode): readonly ts.Statement[] =>
  ts.isBlock(body) ? body.statements : [];

export function hasAlways(references: References, node: FunctionNode): boolean {
  return statementsOfBody(node).some((each) => predicateIn(references, each, "always"));
}

/** The calls of `requires` that a function begins with. A directive and `super(...)` may come before them. */
export function requirementsOf(references: References, node: FunctionNode): ts.Statement[] {
  const found: ts.Statement[] = [];
  for (const statement of statementsOfBody(node)) {
    if (predicateIn(references, statement, "requires")) found.push(statement);
    else if (!isPrologue(statement)) break;
  }
  return found;
}

function isPrologue(statement: ts.Statement): boolean {
  if (!ts.isExpressionStatement(statement)) return false;
  const { expression } = statement;
  return (
    ts.isStringLiteral(expression) ||
    (ts.isCallExpression(expression) && expression.expression.kind === ts.SyntaxKind.SuperKeyword)
  );
}

/** Whether a class has such an annotation where a decorator could have said the same. */
export function hasInlineAnnotation(references: References, { members }: ts.ClassLikeDeclaration): boolean {
  return members.some(
    (member) =>
      isFunction(member) &&
      (requirementsOf(references, member).length > 0 ||
        (ts.isConstructorDeclaration(member) && hasAlways(references, member))),
  );
}
