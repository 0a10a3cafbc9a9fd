// The contracts of the runtime's sockets and listeners, which their TSDoc tags state.
import type { Expression } from "../../ir/expression.js";
import type { Foreign } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { isNullish, not, TRUE } from "../emit/terms.js";
import type { Origin } from "../semantics/origins.js";
import { unwrap } from "../syntax/nodes.js";
import { callHarmless } from "./model.js";

/** A method's receiver, or a function's first argument. */
interface Subject {
  readonly value: Expression | undefined;
  readonly text: string;
}

export function underSocketContract(
  frame: Frame,
  { declaration, member }: Origin,
  { value: subject, text }: Subject,
  invoke: (changes: Partial<Foreign>) => Expression,
): Expression {
  const tags = (declaration ? ts.getJSDocTags(declaration) : []).map(({ tagName }) => tagName.text);
  if (subject && tags.includes("requiresOpen")) {
    const closed = `${text}.closed`;
    frame.emit({
      kind: "check",
      rule: "call",
      test: not(frame.get(subject, "closed", undefined, closed)),
      subject: `the precondition \`!${closed}\` of \`${member}\``,
      help: `test \`${closed}\` first, or state \`!${closed}\` in a @pre and delete the task wherever it is closed`,
    });
  }
  const fresh = tags.includes("returnsFresh");
  const result = invoke(fresh ? { fresh } : {});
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
