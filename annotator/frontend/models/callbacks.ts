// A function that a model calls. An arrow function runs in place, with no closure, so that its locals stay locals.
import type { Expression } from "../../ir/expression.js";
import type { Arguments, OutsideType, Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { and, conditional, hasType, not, UNDEFINED } from "../emit/terms.js";
import { UNKNOWN } from "../semantics/outside.js";
import { accessedName, isAccess, isAsync, parametersOf, textOf, unwrap, usesArguments } from "../syntax/nodes.js";
import { materialise } from "./iteration.js";
import { hasSpread, someFunction } from "./model.js";

export interface Callback {
  readonly node: ts.Expression;
  readonly arrow?: ts.ArrowFunction;
  /** Present if it is known only when the program runs. */
  readonly value?: Expression;
  /** `frame` may be a procedure that was made inside the one that evaluated the callback. */
  call(frame: Frame, args: readonly Item[], receiver?: Expression): Expression;
}

/** How many arguments it can look at. */
export function arityOf({ context: { references } }: Frame, expression: ts.Expression): number {
  const node = unwrap(expression);
  const reference = references.of(node);
  if (reference?.kind === "foreign" && /^(Boolean|Number|String|Number\.is\w+)$/.test(reference.origin.key)) return 1;
  const known = ts.isArrowFunction(node) ? node : reference?.kind === "function" ? reference.node : undefined;
  return known && !ts.hasRestParameter(known) && !usesArguments(known) ? parametersOf(known).length : Infinity;
}

export function callbackOf(owner: Frame, expression: ts.Expression): Callback {
  const node = unwrap(expression);
  if (ts.isArrowFunction(node)) return { node, arrow: node, call: (frame, args) => callArrow(frame, node, args) };
  const reference = owner.context.references.of(node);
  const arity = arityOf(owner, node);
  const given = (frame: Frame, items: readonly Item[]): Arguments => ({
    args: items.slice(0, arity).map((item) => materialise(frame, item)),
  });
  if (reference?.kind === "function") {
    const procedure = owner.context.procedureOf(reference.node);
    return {
      node,
      call: (frame, args, receiver) => frame.call({ kind: "procedure", procedure }, given(frame, args), receiver),
    };
  }
  if (reference?.kind === "foreign")
    return { node, call: (frame, args) => frame.grammar.apply(frame, reference, given(frame, args)) };
  return boundCallback(owner, node) ?? valueCallback(owner, node, owner.snapshot(owner.value(node)));
}

/** A library refuses a callback that is no function, even if it would never call it. */
export function requireCallable(frame: Frame, { value }: Pick<Callback, "value">): void {
  if (value) frame.mayFailIf(not(hasType(value, "function")));
}

/** `f.bind(object)` needs no closure either. */
function boundCallback(owner: Frame, node: ts.Expression): Callback | undefined {
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || hasSpread(node.arguments)) return undefined;
  const callee = unwrap(node.expression);
  if (!isAccess(callee) || accessedName(callee) !== "bind") return undefined;
  if (owner.context.types.formHint(callee.expression) !== "function") return undefined;
  const { call } = valueCallback(owner, callee.expression, owner.snapshot(owner.value(callee.expression)));
  const bound = node.arguments.map((each) => owner.snapshot(owner.value(each)));
  return {
    node,
    call: (frame, items) => {
      const [self, ...fixed] = bound.map((each) => frame.borrow(owner, each));
      return call(frame, [...fixed, ...items], self);
    },
  };
}

export function valueCallback(owner: Frame, node: ts.Expression, value: Expression): Callback {
  const call: Callback["call"] = (frame, items, receiver) => {
    const args = items.map((item) => materialise(frame, item));
    return frame.call(
      { kind: "value", value: frame.borrow(owner, value), foreign: someFunction(textOf(node)) },
      { args },
      receiver,
    );
  };
  return { node, value, call };
}

function callArrow(frame: Frame, node: ts.ArrowFunction, items: readonly Item[]): Expression {
  if (!isAsync(node)) return frame.grammar.inline(frame, node, items);
  const args = items.slice(0, arityOf(frame, node)).map((item) => materialise(frame, item));
  return frame.at(node, () =>
    frame.spawn(`the callback in ${frame.home}`, (inner) =>
      inner.grammar.inline(
        inner,
        node,
        args.map((each) => inner.borrow(frame, each)),
      ),
    ),
  );
}

export interface Deferral {
  readonly name?: string;
  /** What the callback is given first. */
  readonly values?: readonly Expression[];
  /** The types of what Node gives it after that: an error, and results that may be missing if there is one. */
  readonly results?: readonly OutsideType[];
  /** The types of what is emitted to it. */
  readonly types?: readonly OutsideType[];
  /** The callback's `this`. */
  readonly receiver?: Expression | "unknown";
}

/** The procedure of a later task that runs the callback. */
export function deferred(
  frame: Frame,
  callback: Callback,
  { name, values = [], results = [], types, receiver }: Deferral,
): { procedure: Procedure; args: Expression[] } {
  const { arrow, node } = callback;
  const signature = {
    name: name ?? `the callback in ${frame.home}`,
    at: arrow?.getFirstToken() ?? node,
    types,
    async: !!arrow && isAsync(arrow),
  };
  return frame.lift(signature, (inner, given) => {
    const [error, ...outcomes] = results.map((type) => inner.havoc(type));
    // With an error, a result may be missing, and may also be there: `fs.write` gives a count of 0.
    const unlessFailed = (outcome: Expression): Expression =>
      inner.snapshot(conditional(and(error!, inner.either()), UNDEFINED, outcome));
    const args = [
      ...values.map((each) => inner.borrow(frame, each)),
      ...(error ? [error, ...outcomes.map(unlessFailed)] : []),
      ...given.args,
    ];
    if (arrow) return inner.grammar.inline(inner, arrow, args);
    const self = receiver === "unknown" ? inner.havoc(UNKNOWN) : inner.borrow(frame, receiver ?? UNDEFINED);
    return callback.call(inner, args, self);
  });
}
