// Loops over collections. Copies and views such as `[...map.keys()]` are not made where a loop can do without them,
// since a predicate's quantifier has to range over the collection itself.
import type { Expression, Variable } from "../../ir/expression.js";
import type { Arguments, Block, ObjectType, OutsideType, StatementOf } from "../../ir/program.js";
import { ts } from "../compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { binary, constant, equals, read, temporary, UNDEFINED, ZERO } from "../emit/terms.js";
import { onlyReads } from "../semantics/purity.js";
import { ANY_ARRAY } from "../semantics/types.js";
import {
  type AccessNode,
  accessedName,
  type FunctionNode,
  isAccess,
  isAsync,
  textOf,
  unwrap,
} from "../syntax/nodes.js";

type Each = StatementOf<"each">;

export interface Source {
  readonly over: Each["over"];
  readonly subject: Expression;
  /** True if the program iterates over a copy of the subject. */
  readonly copied: boolean;
  readonly view?: "keys" | "values" | "entries";
  /** The number of a task's arguments. */
  readonly arity?: number;
  readonly itemType?: OutsideType;
  /** Calls of `filter` and `map` that run inside the loop. */
  readonly stages: readonly { readonly kind: "filter" | "map"; readonly callback: FunctionNode }[];
}

/** Says whether a `filter` or `map` callback gives the same results inside the loop as before it. */
export type Fusion = (callback: FunctionNode) => boolean;
export const NO_STAGES: Fusion = () => false;

export const arraySource = (subject: Expression): Source => ({ over: "array", subject, copied: false, stages: [] });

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

export function plain(frame: Frame, node: ts.Expression, subject: Expression): Source {
  const { types } = frame.context;
  const form = types.formHint(node);
  if (form === "array" || form === "map" || form === "set") return { over: form, subject, copied: false, stages: [] };
  return { over: "foreign", subject, copied: false, itemType: types.iterated(node), stages: [] };
}

function fused(frame: Frame, node: ts.Expression, fusion: Fusion): Source | undefined {
  const { references, types } = frame.context;
  const copyOf = (inner: ts.Expression): Source => ({ ...sourceOf(frame, inner, fusion), copied: true });
  if (ts.isArrayLiteralExpression(node)) {
    const [only] = node.elements;
    return only && node.elements.length === 1 && ts.isSpreadElement(only) ? copyOf(only.expression) : undefined;
  }
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || node.arguments.length > 1) return undefined;
  const [argument] = node.arguments;
  if (argument && ts.isSpreadElement(argument)) return undefined;
  const key = references.keyOf(node.expression);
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
  const source = copyOf(callee.expression);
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

export interface Loop {
  /** `forEach` and its like skip holes, and don't visit what is added. */
  readonly callback?: boolean;
  readonly collect?: Each["collect"];
  readonly invariants?: Block;
  /** What to call the parts of an element. */
  readonly names?: readonly string[];
}

/** `index` counts the subject's elements, so it means nothing after a `filter` stage. */
export function iterate(
  frame: Frame,
  source: Source,
  loop: Loop,
  body: (item: Item, index: Expression) => unknown,
): void {
  const { over, arity, itemType, stages } = source;
  const isTasks = over === "pending" || over === "posted";
  if (isTasks && arity === undefined) {
    frame.unsupported(
      "the arguments of a handler with a rest parameter can't be listed",
      "Give the handler a fixed number of parameters.",
      false,
    );
  }
  const length = isTasks ? (arity ?? 0) : over === "map" ? 2 : 1;
  const names =
    stages.length > 0
      ? []
      : over === "map" && source.view === "values"
        ? ["", ...(loop.names ?? [])]
        : (loop.names ?? []);
  const bindings = Array.from({ length }, (_, position) => temporary(names[position] || "an element"));
  const index = temporary("the index");
  const mode = source.copied ? "copy" : loop.callback && over === "array" ? "callback" : "live";
  const statements = frame.block(() =>
    frame.labelled("skip", (skip) => {
      let item = itemOf(source, bindings.map(read), read(index));
      for (const { kind, callback } of stages) {
        const result = frame.grammar.inline(frame, callback, [item]);
        if (kind === "map") item = result;
        else frame.leaveUnless(result, skip);
      }
      body(item, read(index));
    }),
  );
  const subject = isReassigned(statements, source.subject) ? frame.snapshot(source.subject) : source.subject;
  const { collect, invariants = [] } = loop;
  frame.emit({
    kind: "each",
    over,
    subject,
    bindings,
    index,
    mode,
    invariants,
    body: statements,
    ...(itemType && { itemType }),
    ...(collect && { collect }),
  });
}

function isReassigned(block: Block, subject: Expression): boolean {
  if (subject.kind !== "variable") return true;
  return block.some((statement) => {
    if (statement.kind === "assign") return statement.target === subject.variable;
    if (statement.kind === "if") return isReassigned(statement.yes, subject) || isReassigned(statement.no, subject);
    if (statement.kind === "try" && isReassigned(statement.handler, subject)) return true;
    return "body" in statement && isReassigned(statement.body, subject);
  });
}

function itemOf({ over, view }: Source, parts: readonly Expression[], index: Expression): Item {
  if (over === "pending" || over === "posted") return { kind: "tuple", parts, trimmed: true };
  const [first = UNDEFINED, second = first] = parts;
  const key = over === "array" ? index : first;
  if (view === "keys") return key;
  return view === "entries" || (over === "map" && !view) ? { kind: "tuple", parts: [key, second] } : second;
}

export function materialise(frame: Frame, item: Item): Expression {
  if (item.kind !== "tuple") return item;
  const last = item.parts.at(-1);
  if (!item.trimmed || !last) return frame.array(item.parts, ANY_ARRAY);
  // A trailing `undefined` is no argument.
  const list = frame.temporary();
  frame.if(
    equals(last, undefined),
    () => frame.assign(list, materialise(frame, { ...item, parts: item.parts.slice(0, -1) })),
    () => frame.assign(list, frame.array(item.parts, ANY_ARRAY)),
  );
  return read(list);
}

export function partOf(frame: Frame, item: Item, position: number): Expression {
  return item.kind === "tuple" ? (item.parts[position] ?? UNDEFINED) : frame.get(item, constant(position));
}

/** A new array of what `body` yields. */
export function collect(
  frame: Frame,
  source: Source,
  type: ObjectType,
  loop: Loop,
  body: (item: Item, index: Expression) => unknown,
): Expression {
  const target: Variable = frame.temporary();
  iterate(frame, source, { ...loop, collect: { target, type } }, body);
  return read(target);
}

export const isPlainArray = ({ over, view, stages }: Source): boolean =>
  over === "array" && !view && stages.length === 0;

export function toArray(frame: Frame, source: Source, type: ObjectType): Expression {
  if (isPlainArray(source)) return copyArray(frame, source.subject, type);
  return collect(frame, source, type, {}, (item) => frame.emit({ kind: "yield", value: materialise(frame, item) }));
}

export function copyArray(frame: Frame, subject: Expression, type: ObjectType): Expression {
  return frame.produce({ kind: "slice", subject, start: ZERO, count: frame.get(subject, "length"), type });
}

/** `source.length`, without the array where that is possible. */
export function lengthOf(frame: Frame, source: Source): Expression {
  const { over, subject, stages } = source;
  if (over === "foreign" || stages.length > 0)
    return frame.get(toArray(frame, source, ANY_ARRAY), "length", undefined, textOf(frame.node));
  if (over === "pending" || over === "posted") return frame.produce({ kind: "count", of: over, handler: subject });
  return frame.get(subject, over === "array" ? "length" : "size", undefined, textOf(frame.node));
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

export function pushAll(frame: Frame, list: Expression, source: Source): void {
  const before = isPlainArray(source) && [frame.get(list, "length"), frame.get(source.subject, "length")];
  iterate(frame, source, {}, (item) => frame.push(list, [materialise(frame, item)]));
  if (!before) return;
  const [left = ZERO, right = ZERO] = before;
  frame.assume(binary(frame.get(list, "length"), "===", binary(left, "+", right)));
}

export function argumentsOf(frame: Frame, nodes: readonly ts.Expression[]): Arguments {
  const leading = nodes.findIndex(ts.isSpreadElement);
  if (leading === -1) return { args: frame.values(nodes) };
  return { args: frame.values(nodes.slice(0, leading)), spread: gather(frame, nodes.slice(leading), ANY_ARRAY) };
}
