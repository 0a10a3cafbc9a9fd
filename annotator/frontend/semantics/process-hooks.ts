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
    catchesUncaught:
      isCalled(/[uU]ncaughtException|onError/, survivesUncaught) ||
      (sources.checked.some(namesUncaught) && isCalled(/\bprocess\b/, survivesAnyEvent)),
    listensToExit: isCalled(/\bprocess\b/, listensToExit),
  }));
}

function listensToExit(call: ts.CallExpression, references: References): boolean {
  const [event] = call.arguments;
  return !!event && isListening(call) && (references.constantOf(event) ?? { value: "exit" }).value === "exit";
}

/** The event's name is kept as a value, as in `for (const event of ["uncaughtException", "SIGTERM"]) process.on(event, log)`. */
function namesUncaught(file: ts.SourceFile): boolean {
  const isValue = (node: ts.Node): boolean =>
    ts.isStringLiteralLike(node) && node.text === "uncaughtException" && !isListening(node.parent);
  return file.text.includes("uncaughtException") && contains(file, isValue);
}

function isListening(node: ts.Node): boolean {
  const callee = ts.isCallExpression(node) ? core(node.expression) : undefined;
  return (
    !!callee && isAccess(callee) && addsListener(accessedName(callee) ?? "") && /\bprocess\b/.test(callee.getText())
  );
}

function survivesAnyEvent(call: ts.CallExpression, references: References): boolean {
  const [event, hook] = call.arguments;
  return !!event && !!hook && isListening(call) && !ts.isStringLiteralLike(event) && mayReturn(hook, references);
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
  return isHook && mayReturn(last, references);
}

function mayReturn(listener: ts.Expression, references: References): boolean {
  const reference = references.of(listener);
  const hook = reference?.kind === "function" ? reference.node : core(listener);
  if (!isFunction(hook)) return true;
  const ends = (node: ts.Node): boolean =>
    ts.isThrowStatement(node) ||
    (ts.isExpressionStatement(node) && ends(node.expression)) ||
    (ts.isCallExpression(node) && ENDING.test(references.keyOf(node.expression) ?? ""));
  return !(ts.isBlock(hook.body) ? hook.body.statements.some(ends) : ends(hook.body));
}
