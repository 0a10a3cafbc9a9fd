// What the user tells the checker: `loopInvariant`, `assume` and `trusted`.
import type { Expression } from "../../ir/expression.js";
import { statementsOf } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { TRUE, UNDEFINED } from "../emit/terms.js";
import { conjunctsOf, isFunction, literalProperties, locate, soleExpression, textOf, unwrap } from "../syntax/nodes.js";
import { type Callback, callbackOf } from "./callbacks.js";
import { inlinable } from "./lists.js";
import { hasSpread, type LibraryModel, type LibraryModels } from "./model.js";
import { RANKS } from "./ranks.js";

function conditionOf(predicate: ts.Expression): ts.Node {
  const node = unwrap(predicate);
  return (isFunction(node) && soleExpression(node)) || node;
}

function reasonOf(frame: Frame, node: ts.Expression): string {
  const known = frame.context.references.constantOf(node);
  return known ? String(known.value) : textOf(node);
}

export function loopInvariant(frame: Frame, [predicate]: readonly ts.Expression[]): Expression {
  if (!predicate || ts.isSpreadElement(predicate))
    return frame.unsupported("loopInvariant is given no predicate", "write an arrow function here", true);
  const arrow = inlinable(predicate);
  const sole = arrow?.parameters.length === 0 ? soleExpression(arrow) : undefined;
  for (const conjunct of sole ? conjunctsOf(sole) : [undefined]) {
    let test = UNDEFINED;
    const body = frame.block(
      () => (test = conjunct ? frame.value(conjunct) : callbackOf(frame, predicate).call(frame, [])),
    );
    frame.at(conjunct ?? predicate, () => frame.emit({ kind: "loopInvariant", body, test, text: textOf(frame.node) }));
  }
  return UNDEFINED;
}

/** A predicate runs only under the monitor, so one that could change something is refused. */
export function evaluatePredicate(frame: Frame, predicate: Callback, args: readonly Expression[]): Expression {
  let test = UNDEFINED;
  const body = frame.block(() => (test = predicate.call(frame, args)));
  if (
    statementsOf(body).some(({ kind }) =>
      ["set", "store", "splice", "insert", "erase", "clear", "post", "del", "defer"].includes(kind),
    )
  ) {
    frame.emit({
      kind: "unsupported",
      rule: "spec",
      message: "a predicate changes something",
      help: "let it only read",
      always: true,
    });
  }
  frame.append(body);
  return test;
}

const assume: LibraryModel = (frame, { node, args }) => {
  const [predicate, reason] = args;
  if (!predicate || !reason || hasSpread(args))
    return frame.unsupported("assume is not given a predicate and a reason", "write both here", true);
  const callback = callbackOf(frame, predicate);
  frame.value(reason);
  const trust = {
    kind: "assume",
    text: textOf(conditionOf(predicate)),
    reason: reasonOf(frame, reason),
    at: locate(node),
  } as const;
  frame.emit({ kind: "assume", test: evaluatePredicate(frame, callback, []), trust });
  return UNDEFINED;
};

const trusted: LibraryModel = (frame, { node, args: [fn, contract] }) => {
  const { references, types } = frame.context;
  const clauses = contract && literalProperties(references.initialiserOf(contract));
  const reason = clauses?.get("reason");
  if (!fn || ts.isSpreadElement(fn) || !clauses || !reason) {
    return frame.unsupported(
      "the contract of `trusted` is computed",
      "write it here, as in `{ reason, ensures: (result) => ... }`",
      true,
    );
  }
  const callee = callbackOf(frame, fn);
  const [pre, ensures] = ["pre", "ensures"]
    .map((name) => clauses.get(name))
    .map((each) => each && callbackOf(frame, each));
  const name = textOf(fn, 40);
  const inert = clauses.get("inert");
  const isInert = inert !== undefined && references.constantOf(inert)?.value === true;
  const declared = types.parametersOf(node);
  return frame.closure({ name, types: declared.types, rest: true }, (inner, { args, spread }) => {
    if (isInert) inner.procedure.inert = true;
    const extra = inner.get(spread ?? UNDEFINED, "length");
    inner.if(extra, () =>
      inner.unsupported(
        `\`${name}\` is given more arguments than it names`,
        "give `trusted` an arrow function with fixed parameters",
        true,
      ),
    );
    if (pre) {
      const subject = `the precondition \`${textOf(conditionOf(pre.node))}\` of \`${name}\``;
      inner.emit({ kind: "check", rule: "call", test: evaluatePredicate(inner, pre, args), subject });
    }
    const result = inner.snapshot(callee.call(inner, args));
    if (!ensures && !isInert) return result;
    const claims = [isInert && "neither throws nor runs checked code", ensures && textOf(conditionOf(ensures.node))];
    const trust = {
      kind: "trusted",
      text: `${name}: ${claims.filter(Boolean).join(", and ")}`,
      reason: reasonOf(frame, reason),
      at: locate(node),
    } as const;
    inner.emit({ kind: "assume", test: ensures ? evaluatePredicate(inner, ensures, [result, ...args]) : TRUE, trust });
    return result;
  });
};

/** Where they stand as they should, language/statements.ts has taken them. */
const misplaced: LibraryModel = (frame, { node }) => {
  const message = `\`${textOf(node.expression)}\` is not a statement of its own`;
  frame.emit({
    kind: "unsupported",
    rule: "spec",
    message,
    help: "put it on a line of its own, with one arrow function",
    always: true,
  });
  return UNDEFINED;
};

export const HINTS: LibraryModels = {
  ...RANKS,
  "relyloop:always": misplaced,
  "relyloop:requires": misplaced,
  "relyloop:loopInvariant": (frame, { args }) => loopInvariant(frame, args),
  "relyloop:assume": assume,
  "relyloop:trusted": trusted,
};
