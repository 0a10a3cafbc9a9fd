import type { Expression } from "../../ir/expression.js";
import type { Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { declaredName } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { read, UNDEFINED } from "../emit/terms.js";
import { materialise } from "../models/iteration.js";
import { callValue } from "../models/model.js";
import { contains, type FunctionNode, isAsync, isFunction, parametersOf, soleExpression } from "../syntax/nodes.js";
import { openConstructor } from "./always.js";
import { classOfFunction } from "./constructor-functions.js";
import { defineFactory, isFactory } from "./factories.js";
import { generator } from "./generators.js";
import { receiveParameters } from "./parameters.js";
import { bind, withDefault } from "./patterns.js";
import { addPreconditions } from "./requires.js";
import { hoistVars } from "./scopes.js";

/** The value of a `return`. */
export function returned(frame: Frame, node: ts.Expression): Expression {
  const value = frame.value(node);
  const around = ts.findAncestor(
    node.parent,
    (each) => ts.isFunctionLike(each) || ts.isTryStatement(each) || ts.isForOfStatement(each),
  );
  return around && isFunction(around) && isAsync(around) && frame.procedure.async ? frame.adopt(value) : value;
}

export function runBody(frame: Frame, { body }: FunctionNode): void {
  if (ts.isBlock(body)) frame.statement(body);
  else frame.at(body, () => frame.return(returned(frame, body)));
}

export function defineFunction(frame: Frame, node: FunctionNode): void {
  addPreconditions(frame, node);
  const made = frame.isOutermost(node) ? classOfFunction(frame.context, node) : undefined;
  if (frame.procedure.owner && frame.isOutermost(node)) frame.self();
  if (made) openConstructor(frame, node, made);
  else if (isFactory(frame.context, node)) return defineFactory(frame, node, defineFunction);
  receiveParameters(frame, node);
  if (node.asteriskToken) generator(frame, node, (inner) => runBody(inner, node));
  else if (frame.procedure.async && isAnnotated(frame.procedure)) runUntilSettled(frame, node);
  else runBody(frame, node);
}

const isAnnotated = ({ handler, contract }: Procedure): boolean =>
  handler || Object.values(contract).some((clauses) => clauses.length > 0);

/** A call that returns a promise is in flight until that has settled. */
function runUntilSettled(frame: Frame, node: FunctionNode): void {
  const { result } = frame.procedure;
  frame.returning(result, () => runBody(frame, node));
  if (!contains(node.body, (each) => ts.isReturnStatement(each) && each.expression !== undefined)) return;
  const isPromise = frame.produce({ kind: "is", value: read(result), of: "promise" }, "");
  frame.at(node.name ?? node, () => frame.if(isPromise, () => frame.assign(result, frame.await(read(result)))));
}

export function closure(frame: Frame, node: FunctionNode): Expression {
  const name = declaredName(node)?.getText();
  const procedure = frame.context.draftFunction(`${name ?? "the callback"} in ${frame.home}`, node);
  // A function expression's name is a variable that only the function sees.
  const ownName = ts.isFunctionExpression(node) ? node.name : undefined;
  if (ownName) frame.enter(ownName);
  const inner = frame.nested(procedure, node);
  inner.define(() => defineFunction(inner, node));
  const value = frame.produce({ kind: "closure", procedure, captures: inner.captured }, name ?? "the callback");
  if (ownName && frame.context.placement.isEarly(node)) frame.declare(node, value);
  return value;
}

export function inline(frame: Frame, node: FunctionNode, args: readonly Item[]): Expression {
  if (isFactory(frame.context, node)) {
    const result = callValue(
      frame,
      closure(frame, node),
      args.map((each) => materialise(frame, each)),
    );
    return isAsync(node) ? frame.await(result) : result;
  }
  frame.enter(node);
  parametersOf(node).forEach((parameter, position) =>
    frame.at(parameter, () => {
      const { name, initializer, dotDotDotToken } = parameter;
      const item = args[position] ?? UNDEFINED;
      if (dotDotDotToken) {
        const rest = args.slice(position).map((each) => materialise(frame, each));
        bind(frame, name, frame.array(rest, frame.context.types.restParameter(parameter)));
      } else bind(frame, name, initializer ? withDefault(frame, materialise(frame, item), initializer) : item);
    }),
  );
  hoistVars(frame, node);
  const sole = soleExpression(node);
  if (sole) return returned(frame, sole);
  const result = frame.temporary();
  frame.returning(result, () => {
    runBody(frame, node);
    frame.return(UNDEFINED);
  });
  return read(result);
}
