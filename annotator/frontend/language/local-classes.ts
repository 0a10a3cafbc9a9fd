// A class inside a function, such as a mixin. Each run makes another class, whose code can use the locals around it. So
// it counts as outside code's, and its methods as closures that outside code holds.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { UNDEFINED } from "../emit/terms.js";
import { callValue, giveAway } from "../models/model.js";
import { hasInlineAnnotation } from "../semantics/inline-annotations.js";
import { UNKNOWN } from "../semantics/outside.js";
import { classNameOf, isFunction, isStatic } from "../syntax/nodes.js";
import { handOverBase } from "./bases.js";
import { annotationsOf, decoratorsOf } from "./members.js";
import { hoistVars } from "./scopes.js";

export function localClass(frame: Frame, node: ts.ClassLikeDeclaration): Expression {
  const { context } = frame;
  const parts = [node, ...node.members];
  if (parts.some((each) => annotationsOf(context, each).length > 0) || hasInlineAnnotation(context.references, node)) {
    frame.at(node.name ?? node, () =>
      frame.unsupported("a class with annotations is not at the top level of its module", "declare it there", true),
    );
  }
  handOverBase(frame, node);
  const name = `the class ${classNameOf(node)}`;
  const value = frame.havoc(UNKNOWN);
  if (node.name) frame.declare(node, value);
  const decorators = frame.values(parts.flatMap((each) => decoratorsOf(each).map(({ expression }) => expression)));
  const keys = frame.values(
    node.members.flatMap(({ name }) => (name && ts.isComputedPropertyName(name) ? name.expression : [])),
  );
  const code = node.members.map((member) => frame.at(member, () => codeOf(frame, member)));
  giveAway(frame, name, [...decorators, ...keys, ...code]);
  node.members.forEach((member, position) => {
    const runsNow =
      ts.isClassStaticBlockDeclaration(member) ||
      (ts.isPropertyDeclaration(member) && isStatic(member) && member.initializer);
    if (runsNow) giveAway(frame, name, [callValue(frame, code[position]!, [], value)]);
  });
  return value;
}

/** A method, or a function that runs a static block or gives a field its value. */
function codeOf(frame: Frame, member: ts.ClassElement): Expression {
  if (isFunction(member)) return frame.grammar.closure(frame, member);
  const name = `${member.name?.getText() ?? "a static block"} in ${frame.home}`;
  if (ts.isPropertyDeclaration(member) && member.initializer)
    return frame.closure({ name }, (inner) => inner.value(member.initializer!));
  if (!ts.isClassStaticBlockDeclaration(member)) return UNDEFINED;
  return frame.closure({ name }, (inner) => {
    hoistVars(inner, member);
    inner.statement(member.body);
  });
}
