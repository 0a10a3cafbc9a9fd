// `using` and `await using`: the rest of the block is a `try`, whose `finally` disposes of the value.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { isNullish, not, UNDEFINED } from "../emit/terms.js";
import { someFunction } from "../models/model.js";
import { bind } from "./patterns.js";

export function usingDeclarations(frame: Frame, list: ts.VariableDeclarationList, rest: () => void, from = 0): void {
  const node = list.declarations[from];
  if (!node) return rest();
  const value = frame.at(node, () => frame.snapshot(node.initializer ? frame.value(node.initializer) : UNDEFINED));
  frame.at(node, () => bind(frame, node.name, value));
  disposing(frame, node, value, () => usingDeclarations(frame, list, rest, from + 1));
}

export function disposing(frame: Frame, node: ts.VariableDeclaration, value: Expression, body: () => void): void {
  const isAsync = (node.parent.flags & ts.NodeFlags.BlockScoped) === Number(ts.NodeFlags.AwaitUsing);
  const call = (name: string): Expression =>
    frame.call(
      { kind: "method", name, foreign: someFunction(`the disposal of ${node.name.getText()}`) },
      { args: [] },
      value,
    );
  const disposeSoon = (): Expression =>
    frame.select(
      isNullish(frame.get(value, "@@asyncDispose")),
      () => (call("@@dispose"), UNDEFINED),
      () => frame.await(call("@@asyncDispose")),
    );
  frame.finally(body, () =>
    frame.at(node, () => {
      frame.if(not(isNullish(value)), isAsync ? disposeSoon : () => call("@@dispose"));
      if (isAsync) frame.await(UNDEFINED);
    }),
  );
}
