// The hooks that decide what happens to an exception that nothing has caught.
import { ts } from "../../project/compiler.js";
import { accessedName, core, isAccess, isFunction } from "../syntax/nodes.js";
import type { References } from "./references.js";

const ENDING = /^(Process\.(exit|abort|kill)|relyloop:stop)$/;

/** Whether the call installs `onError` or an "uncaughtException" listener that may return, so that the process goes on. */
export function survivesUncaught(call: ts.CallExpression, references: References): boolean {
  const callee = core(call.expression);
  const [first, last] = [call.arguments[0], call.arguments.at(-1)];
  if (!first || !last) return false;
  const isHook =
    (ts.isStringLiteralLike(first) && first.text === "uncaughtException" && first !== last) ||
    (isAccess(callee) && accessedName(callee) === "setUncaughtExceptionCaptureCallback") ||
    (/\bonError$/.test(callee.getText()) && references.keyOf(callee) === "relyloop:onError");
  if (!isHook) return false;
  const reference = references.of(last);
  const hook = reference?.kind === "function" ? reference.node : core(last);
  if (!isFunction(hook)) return true;
  const ends = (node: ts.Node): boolean =>
    ts.isThrowStatement(node) ||
    (ts.isExpressionStatement(node) && ends(node.expression)) ||
    (ts.isCallExpression(node) && ENDING.test(references.keyOf(node.expression) ?? ""));
  return !(ts.isBlock(hook.body) ? hook.body.statements.some(ends) : ends(hook.body));
}
