// The hooks on the whole process. They count for every unit, wherever in the project they are installed.
import { ts } from "../../project/compiler.js";
import type { Sources } from "../../project/sources.js";
import { obtain } from "../../support/collections.js";
import { accessedName, contains, core, isAccess, isFunction } from "../syntax/nodes.js";
import { addsListener } from "./effects.js";
import type { References } from "./references.js";

export interface ProcessHooks {
  /** The process may go on after a task has thrown. */
  readonly catchesUncaught: boolean;
  /** Code may run inside `process.exit`. */
  readonly listensToExit: boolean;
}

const found = new WeakMap<Sources, ProcessHooks>();

export function processHooksOf(sources: Sources, references: References): ProcessHooks {
  const isCalled = (mention: RegExp, test: typeof listensToExit): boolean =>
    sources.checked.some(
      (file) =>
        mention.test(file.text) && contains(file, (node) => ts.isCallExpression(node) && test(node, references)),
    );
  return obtain(found, sources, () => ({
    catchesUncaught: isCalled(/[uU]ncaughtException|onError/, survivesUncaught),
    listensToExit: isCalled(/\bprocess\b/, listensToExit),
  }));
}

function listensToExit({ expression, arguments: [event] }: ts.CallExpression, references: References): boolean {
  const callee = core(expression);
  if (!event || !isAccess(callee) || !addsListener(accessedName(callee) ?? "")) return false;
  return /\bprocess\b/.test(callee.getText()) && (references.constantOf(event) ?? { value: "exit" }).value === "exit";
}

const ENDING = /^(Process\.(exit|abort|kill)|relyloop:stop)$/;

/** Whether the call installs `onError` or an "uncaughtException" listener that may return, so that the process goes on. */
function survivesUncaught(call: ts.CallExpression, references: References): boolean {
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
