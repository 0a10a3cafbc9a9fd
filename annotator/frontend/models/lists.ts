// What an expression offers to a loop. Copies and views such as `[...map.keys()]` are not made where a loop can do
// without them, since a predicate's quantifier has to range over the collection itself.
import type { Expression } from "../../ir/expression.js";
import type { Arguments, ObjectType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { isNullish } from "../emit/terms.js";
import { isBuiltIn } from "../semantics/origins.js";
import { ANY_ARRAY, objectOf, STRINGS } from "../semantics/outside.js";
import { onlyReads } from "../semantics/purity.js";
import { BYTES } from "../semantics/types.js";
import { accessedName, type AccessNode, type FunctionNode, isAccess, isAsync, unwrap } from "../syntax/nodes.js";
import { arraySource, collect, materialise, pushAll, type Source, toArray } from "./iteration.js";
import { callHarmless } from "./model.js";

/** Says whether a `filter` or `map` callback gives the same results inside the loop as before it. */
export type Fusion = (callback: FunctionNode) => boolean;
export const NO_STAGES: Fusion = () => false;

export function inlinable(node: ts.Expression | undefined): FunctionNode | undefined {
  const inner = node && unwrap(node);
  return inner && ts.isArrowFunction(inner) && !isAsync(inner) ? inner : undefined;
}

/** Evaluates what is to be iterated. */
export function sourceOf(frame: Frame, expression: ts.Expression, fusion: Fusion): Source {
  const node = unwrap(expression);
  return frame.at(node, () => fused(frame, node, fusion)) ?? plain(frame, expression, frame.value(expression));
}

/** The same, for the object of `a.b` or `a?.b`. */
export function sourceOfObject(frame: Frame, access: AccessNode, fusion: Fusion): Source {
  return ts.isOptionalChain(access)
    ? plain(frame, access.expression, frame.objectOf(access))
    : sourceOf(frame, access.expression, fusion);
}

/** With the typed arrays, these are the iterables that are known to run no code of anyone else's. */
const QUIET_ITERABLES =
  /^(String|IArguments|URLSearchParams|Headers|(Array|Map|Set|String|RegExpString|URLSearchParams)Iterator)$/;

export function plain(frame: Frame, node: ts.Expression, subject: Expression): Source {
  const { types, origins } = frame.context;
  const form = types.formHint(node);
  if (form === "array" || form === "map" || form === "set") return { over: form, subject, copied: false, stages: [] };
  const origin = origins.ofSymbol(types.hint(node).getSymbol());
  const itemType = types.iterated(node);
  const isQuiet = origin && isBuiltIn(origin) && (BYTES.test(origin.member) || QUIET_ITERABLES.test(origin.member));
  return {
    over: "foreign",
    subject,
    copied: false,
    itemType,
    runsCode: !isQuiet,
    stages: [],
  };
}

function fused(frame: Frame, node: ts.Expression, fusion: Fusion): Source | undefined {
  const { references, types } = frame.context;
  const copyOf = (inner: ts.Expression): Source => {
    const source = sourceOf(frame, inner, fusion);
    return source.stages.length > 0 ? source : { ...source, copied: true };
  };
  if (ts.isArrayLiteralExpression(node)) {
    const [only] = node.elements;
    return only && node.elements.length === 1 && ts.isSpreadElement(only) ? copyOf(only.expression) : undefined;
  }
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || node.arguments.length > 1) return undefined;
  const [argument] = node.arguments;
  if (argument && ts.isSpreadElement(argument)) return undefined;
  const key = references.keyOf(node.expression);
  if (argument && key === "Object.entries") return entriesOf(frame, frame.value(argument));
  if (argument && key === "Array.from" && isIterable(frame, argument)) return copyOf(argument);
  if (argument && (key === "relyloop:allPending" || key === "relyloop:allPosted"))
    return tasksOf(frame, argument, key === "relyloop:allPending" ? "pending" : "posted");
  const callee = unwrap(node.expression);
  if (key !== undefined || !isAccess(callee)) return undefined;
  const name = accessedName(callee);
  if (!argument) return viewOf(frame, node);
  if (name !== "filter" && name !== "map") return undefined;
  const callback = inlinable(argument);
  if (!callback || callback.parameters.length > 1 || callback.parameters[0]?.dotDotDotToken) return undefined;
  if (types.formHint(callee.expression) !== "array" || !onlyReads(frame.context, callback) || !fusion(callback))
    return undefined;
  const source = sourceOf(frame, callee.expression, fusion);
  // `map` keeps holes, so it runs inside the loop only where there are none.
  if (name === "map" && !source.copied && source.stages.length === 0) {
    const visit = (item: Item): void =>
      frame.emit({ kind: "yield", value: frame.grammar.inline(frame, callback, [item]) });
    return arraySource(
      collect(frame, source, types.allocated(node, "array"), { callback: true, keepsHoles: true }, visit),
    );
  }
  return { ...source, stages: [...source.stages, { kind: name, callback }] };
}

/** For `keys()`, `values()` and `entries()` of a collection. */
export function viewOf(frame: Frame, node: ts.Expression): Source | undefined {
  const callee =
    ts.isCallExpression(node) && node.arguments.length === 0 && !ts.isOptionalChain(node) && unwrap(node.expression);
  if (!callee || !isAccess(callee)) return undefined;
  const view = accessedName(callee);
  if (view !== "keys" && view !== "values" && view !== "entries") return undefined;
  const over = frame.context.types.formHint(callee.expression);
  if (over !== "array" && over !== "map" && over !== "set") return undefined;
  return { over, subject: frame.value(callee.expression), copied: false, view, stages: [] };
}

export function isIterable(frame: Frame, node: ts.Expression): boolean {
  const { checker, types } = frame.context;
  return checker
    .getApparentType(types.hint(node))
    .getProperties()
    .some(({ escapedName }) => String(escapedName).startsWith("__@iterator"));
}

export function tasksOf(frame: Frame, handler: ts.Expression, over: "pending" | "posted"): Source {
  const [signature] = frame.context.types.hint(handler).getCallSignatures();
  const subject = frame.value(handler);
  const isOpen = !signature?.declaration || ts.hasRestParameter(signature.declaration);
  return { over, subject, copied: true, stages: [], ...(!isOpen && { arity: signature.parameters.length }) };
}

/** A new array of strings. The heap does not record which properties an object has. */
export function keysOf(frame: Frame, object: Expression): Expression {
  return callHarmless(frame, "Object.keys", [object], objectOf(STRINGS), { fresh: true });
}

export function entriesOf(frame: Frame, object: Expression): Source & { readonly values: Expression } {
  frame.failIf(isNullish(object));
  const keys = arraySource(keysOf(frame, object));
  const values = collect(frame, keys, ANY_ARRAY, {}, (key) =>
    frame.emit({ kind: "yield", value: frame.get(object, materialise(frame, key)) }),
  );
  return { ...keys, view: "entries", values };
}

/** An array literal or an argument list, which may have spreads in it. */
export function gather(frame: Frame, elements: readonly ts.Expression[], type: ObjectType): Expression {
  const [first] = elements;
  const leading = elements.findIndex(ts.isSpreadElement);
  if (leading === -1) return frame.array(frame.values(elements), type);
  const list =
    first && ts.isSpreadElement(first)
      ? toArray(
          frame,
          sourceOf(frame, first.expression, () => true),
          type,
        )
      : frame.array(frame.values(elements.slice(0, leading)), type);
  for (const element of elements.slice(Math.max(leading, 1))) {
    if (ts.isSpreadElement(element))
      pushAll(
        frame,
        list,
        sourceOf(frame, element.expression, () => true),
      );
    else frame.push(list, [frame.value(element)]);
  }
  return list;
}

export function argumentsOf(frame: Frame, nodes: readonly ts.Expression[]): Arguments {
  const leading = nodes.findIndex(ts.isSpreadElement);
  if (leading === -1) return { args: frame.values(nodes) };
  return { args: frame.values(nodes.slice(0, leading)), spread: gather(frame, nodes.slice(leading), ANY_ARRAY) };
}
