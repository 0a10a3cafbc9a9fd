// A model translates a call of one library function.
import type { Expression } from "../../ir/expression.js";
import type { Foreign, OutsideType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { isNullish } from "../emit/terms.js";
import { NOTHING, UNKNOWN } from "../semantics/outside.js";
import { isInert } from "../semantics/purity.js";
import type { AccessNode } from "../syntax/nodes.js";

export interface Call {
  readonly node: ts.CallExpression | ts.NewExpression;
  /** Not yet evaluated. */
  readonly args: readonly ts.Expression[];
}

export interface MethodCall extends Call {
  readonly access: AccessNode;
}

/** It may decline by returning undefined, but only before it has emitted anything. */
export type LibraryModel<Of extends Call = Call> = (frame: Frame, call: Of) => Expression | undefined;
export type LibraryModels<Of extends Call = Call> = Readonly<Record<string, LibraryModel<Of>>>;

export function modelIn<T>(models: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(models, key) ? models[key] : undefined;
}

export const hasSpread = (args: readonly ts.Expression[]): boolean => args.some(ts.isSpreadElement);

/** The model of a function that needs only its arguments' values, so that it also serves as a callback. */
export type Operation = (frame: Frame, values: readonly Expression[]) => Expression;
export type Operations = Readonly<Record<string, Operation>>;

export function onReceiver(
  model: (frame: Frame, receiver: Expression, values: Expression[], call: MethodCall) => Expression,
): LibraryModel<MethodCall> {
  return (frame, call) =>
    hasSpread(call.args) ? undefined : model(frame, receiverOf(frame, call), frame.values(call.args), call);
}

/** A missing receiver throws before the arguments have their effects. */
export function receiverOf(frame: Frame, { access, args }: MethodCall): Expression {
  const receiver = frame.objectOf(access);
  const isLate =
    access.expression.kind !== ts.SyntaxKind.ThisKeyword && !args.every((each) => isInert(frame.context, each));
  if (isLate) frame.failIf(isNullish(receiver));
  return receiver;
}

/** A function value that turns out not to be checked code. */
export function someFunction(name: string): Foreign {
  return { name, effect: "unknown", throws: true, fresh: false, result: UNKNOWN };
}

export function callValue(
  frame: Frame,
  value: Expression,
  args: readonly Expression[],
  receiver?: Expression,
): Expression {
  const name = value.kind === "variable" ? value.variable.name : "a function";
  return frame.call({ kind: "value", value, foreign: someFunction(name) }, { args }, receiver);
}

/** Calls foreign code that does nothing to its arguments. */
export function callHarmless(
  frame: Frame,
  name: string,
  args: readonly Expression[],
  result: OutsideType,
  more: Partial<Foreign> = {},
): Expression {
  const foreign: Foreign = { name, effect: "harmless", throws: false, fresh: false, result, ...more };
  return frame.call({ kind: "foreign", foreign }, { args });
}

/** Lets foreign code keep the values. */
export function giveAway(frame: Frame, name: string, args: readonly Expression[], result = NOTHING): Expression {
  return callHarmless(frame, name, args, result, { effect: "deferring" });
}
