// Decorators that are not relyloop's. Each is outside code that is given what it decorates: it may construct the class,
// call the method and set the field. That it leaves their behaviour alone is an assumption, which the report lists.
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { TRUE } from "../emit/terms.js";
import { giveAway } from "../models/model.js";
import { annotationOf } from "../semantics/decorators.js";
import { evaluates, functionOf } from "../semantics/shared-locals.js";
import {
  contains,
  core,
  type FunctionNode,
  isAccess,
  isAssignment,
  isFunction,
  locate,
  textOf,
  unwrap,
} from "../syntax/nodes.js";
import { exportReference } from "./exports.js";
import { foreignDecoratorsOf } from "./members.js";

export function applyForeignDecorators(frame: Frame, node: ts.ClassLikeDeclaration): void {
  const { context } = frame;
  const holders = [
    node,
    ...node.members.flatMap((member) => [member, ...(ts.isFunctionLike(member) ? member.parameters : [])]),
  ];
  const decorators = holders.flatMap((holder) => foreignDecoratorsOf(context, holder));
  if (decorators.length === 0) return;
  exportReference(context, { kind: "class", node });
  for (const { expression } of decorators) {
    frame.at(expression, () => {
      if (!isSeenToReplace(context, expression)) return giveAway(frame, "a decorator", [frame.value(expression)]);
      const message = `the decorator \`@${textOf(expression, 40)}\` may replace what it decorates`;
      return frame.unsupported(message, "call a plain function from the method instead", true);
    });
  }
  const names = [...new Set(decorators.map(({ expression }) => `@${textOf(calleeOf(expression), 40)}`))];
  const text = `${names.join(", ")} ${names.length > 1 ? "leave" : "leaves"} the behaviour of ${context.classOf(node).name} alone`;
  frame.emit({
    kind: "assume",
    test: TRUE,
    trust: { kind: "assume", text, reason: "not relyloop's decorators", at: locate(decorators[0]!) },
  });
}

const calleeOf = (applied: ts.Expression): ts.Expression =>
  ts.isCallExpression(applied) ? applied.expression : applied;

/** Where the project has a decorator's source, and that shows the assumption to be doubtful, it is not made. */
function isSeenToReplace({ checker, references }: Context, applied: ts.Expression): boolean {
  const sourceOf = (name: ts.Expression): FunctionNode | undefined => {
    const symbol = checker.getSymbolAtLocation(name);
    const { valueDeclaration } =
      (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol) ?? {};
    return isFunction(name) ? name : valueDeclaration && functionOf(valueDeclaration);
  };
  const candidates = (expression: ts.Expression, depth: number): FunctionNode[] => {
    const node = references.initialiserOf(expression);
    const source = sourceOf(unwrap(calleeOf(node)));
    if (!source || !ts.isCallExpression(node)) return source ? [source] : [];
    return depth > 0 ? resultsOf(source).flatMap((each) => candidates(each, depth - 1)) : [];
  };
  const patches = (node: ts.Node): boolean =>
    (isAssignment(node) && isAccess(core(node.left))) ||
    (ts.isCallExpression(node) &&
      /^(Object|Reflect)\.(assign|set|defineProp)/.test(references.keyOf(node.expression) ?? ""));
  const replaces = (decorator: FunctionNode): boolean => {
    const isUnchanged = (result: ts.Expression): boolean =>
      decorator.parameters.some(({ name }) => name.getText() === result.getText());
    const isAnnotation = (node: ts.Node): boolean =>
      ts.isExpression(node) && annotationOf(references, node) !== undefined;
    return (
      !resultsOf(decorator).every(isUnchanged) ||
      contains(decorator.body, (node) => patches(node) || isAnnotation(node))
    );
  };
  return candidates(applied, 3).some(replaces);
}

function resultsOf({ body }: FunctionNode): ts.Expression[] {
  const results: ts.Expression[] = ts.isBlock(body) ? [] : [unwrap(body)];
  evaluates(body, (node) => ts.isReturnStatement(node) && !!node.expression && !results.push(unwrap(node.expression)));
  return results;
}
