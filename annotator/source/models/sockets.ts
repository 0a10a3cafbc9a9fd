// The contracts of the runtime's sockets and listeners, which their TSDoc tags state.
import type { Expression } from "../../ir/expression.js";
import type { Foreign } from "../../ir/program.js";
import { ts } from "../compiler.js";
import type { Frame } from "../emit/frame.js";
import { isNullish, not, TRUE } from "../emit/terms.js";
import { core, isAccess, textOf, unwrap } from "../syntax/nodes.js";
import { type Call, callHarmless } from "./model.js";

/** `subject` is a method's receiver, or a function's first argument. */
export function underSocketContract(
  frame: Frame,
  { node, args }: Call,
  subject: Expression | undefined,
  invoke: (changes?: Partial<Foreign>) => Expression,
): Expression {
  const declaration = frame.context.checker.getResolvedSignature(node)?.declaration;
  const callee = core(node.expression);
  const isMethod = isAccess(callee) && !frame.context.references.of(callee);
  const declared = isMethod
    ? frame.context.types.method(callee.expression, callee.getLastToken()?.getText() ?? "")?.valueDeclaration
    : undefined;
  const tags = [declared ?? declaration]
    .flatMap((each) => (each ? ts.getJSDocTags(each) : []))
    .map(({ tagName }) => tagName.text);
  const written = isMethod ? callee.expression : args[0];
  if (subject && written && tags.includes("requiresOpen")) {
    const closed = `${textOf(written)}.closed`;
    frame.emit({
      kind: "check",
      rule: "call",
      test: not(frame.get(subject, "closed", undefined, closed)),
      subject: `the precondition \`!${closed}\` of \`${textOf(callee)}\``,
      help: `Test \`${closed}\` first, or state \`!${closed}\` in a @pre and delete the task wherever it is closed.`,
    });
  }
  const fresh = tags.includes("returnsFresh");
  const result = invoke({ fresh });
  if (subject && tags.includes("closes")) frame.set(subject, "closed", TRUE);
  if (fresh) assumeOpen(frame, result);
  return result;
}

function assumeOpen(frame: Frame, socket: Expression): void {
  frame.if(not(isNullish(socket)), () => frame.assume(not(frame.get(socket, "closed"))));
}

/** Nothing else can have seen the listener that `await listen(...)` gives. */
export function afterAwait(frame: Frame, operand: ts.Expression, result: Expression): Expression {
  const { references, types, checker } = frame.context;
  const call = unwrap(operand);
  if (!ts.isCallExpression(call) || references.keyOf(call.expression) !== "relyloop:listen") return result;
  const type = types.outside(checker.getAwaitedType(checker.getTypeAtLocation(call)));
  const listener = callHarmless(frame, "listen", [], type, { fresh: true });
  assumeOpen(frame, listener);
  return listener;
}
