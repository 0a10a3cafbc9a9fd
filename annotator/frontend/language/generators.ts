// A generator's body is a function that outside code holds: whoever has the generator may start or resume it at any time.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { read, UNDEFINED } from "../emit/terms.js";
import { giveAway, someFunction } from "../models/model.js";
import { UNKNOWN } from "../semantics/outside.js";
import { onlyReads } from "../semantics/purity.js";
import { contains, type FunctionNode } from "../syntax/nodes.js";

export function generator(frame: Frame, node: FunctionNode, runBody: (frame: Frame) => void): void {
  const { context } = frame;
  frame.procedure.async = false;
  if (onlyReads(context, node.body) && !contains(node.body, ts.isThrowStatement))
    return readingGenerator(frame, node, runBody);
  const body = frame.at(node.body, () =>
    frame.closure({ name: frame.procedure.name, at: node.name ?? node.asteriskToken, async: true }, (inner) => {
      inner.procedure.generator = true;
      runBody(inner);
    }),
  );
  // Of an unknown value, since any use of one may run checked code.
  frame.return(giveAway(frame, "a generator", [body], UNKNOWN));
}

/** One that only reads is foreign code that has been given whatever it could yield. */
function readingGenerator(frame: Frame, node: FunctionNode, runBody: (frame: Frame) => void): void {
  const { types, checker } = frame.context;
  frame.at(node.name ?? node.asteriskToken ?? node, () => {
    const last = frame.temporary();
    frame.assign(last, UNDEFINED);
    frame.if(frame.either(), () =>
      frame.try(
        () => frame.returning(last, () => runBody(frame)),
        () => {},
      ),
    );
    frame.return(
      giveAway(frame, "a generator", [read(last)], types.returned(checker.getSignatureFromDeclaration(node))),
    );
  });
}

export function yieldExpression(frame: Frame, { expression, asteriskToken }: ts.YieldExpression): Expression {
  const value = expression ? frame.snapshot(frame.value(expression)) : UNDEFINED;
  const given = giveAway(frame, "yield", [value], UNKNOWN);
  if (!frame.procedure.generator) return given;
  if (!asteriskToken) return suspend(frame);
  frame.labelled("loop", (done) =>
    frame.loop(() => {
      frame.call(
        { kind: "foreign", foreign: { ...someFunction("an iterator"), effect: "reentrant" } },
        { args: [value] },
      );
      frame.leaveIf(frame.either(), done);
      frame.await(UNDEFINED);
    }),
  );
  return resumption(frame);
}

function suspend(frame: Frame): Expression {
  frame.await(UNDEFINED);
  return resumption(frame);
}

/** It is resumed by `throw`, by `return` or by `next`. */
function resumption(frame: Frame): Expression {
  frame.if(frame.either(), () => frame.emit({ kind: "throw", value: frame.havoc(UNKNOWN) }));
  frame.if(frame.either(), () => frame.return(UNDEFINED));
  return frame.havoc(UNKNOWN);
}
