// Loops over collections.
import type { Expression, Variable } from "../../ir/expression.js";
import type { Block, Foreign, ObjectType, OutsideType, StatementOf } from "../../ir/program.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import {
  and,
  any,
  binary,
  constant,
  equals,
  hasType,
  isNullish,
  not,
  read,
  temporary,
  UNDEFINED,
  ZERO,
} from "../emit/terms.js";
import { ANY_ARRAY } from "../semantics/outside.js";
import { type FunctionNode, textOf } from "../syntax/nodes.js";
import { giveAway, someFunction } from "./model.js";

type Each = StatementOf<"each">;

export interface Source {
  readonly over: Each["over"];
  readonly subject: Expression;
  /** True if the program iterates over a copy of the subject. */
  readonly copied: boolean;
  readonly view?: "keys" | "values" | "entries";
  /** For `Object.entries`, whose subject is the keys: an array of the values. */
  readonly values?: Expression;
  /** True for an iterator that may be anyone's code. */
  readonly runsCode?: boolean;
  /** The number of a task's arguments. */
  readonly arity?: number;
  readonly itemType?: OutsideType;
  /** Calls of `filter` and `map` that run inside the loop. */
  readonly stages: readonly { readonly kind: "filter" | "map"; readonly callback: FunctionNode }[];
}

export const arraySource = (subject: Expression): Source => ({ over: "array", subject, copied: false, stages: [] });

export interface Loop {
  /** `forEach` and its like skip holes, and don't visit what is added. */
  readonly callback?: boolean;
  readonly keepsHoles?: boolean;
  readonly collect?: Each["collect"];
  readonly invariants?: Block;
  /** True if the body may leave the loop, which closes an iterator. */
  readonly mayBeLeft?: boolean;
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
  const iterator = source.runsCode ? openIterator(frame, source.subject) : undefined;
  const run = (): void => runLoop(frame, source, loop, body, iterator);
  if (iterator && loop.mayBeLeft) frame.finally(run, () => callIterator(frame, iterator, "return"));
  else run();
}

function runLoop(
  frame: Frame,
  source: Source,
  loop: Loop,
  body: (item: Item, index: Expression) => unknown,
  iterator?: Expression,
): void {
  const { over, arity, itemType, stages } = source;
  const isTasks = over === "pending" || over === "posted";
  if (isTasks && arity === undefined) {
    frame.unsupported(
      "the arguments of a handler with a rest parameter can't be listed",
      "give the handler a fixed number of parameters",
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
  const mode = source.copied ? "copy" : (loop.callback || stages.length > 0) && over === "array" ? "callback" : "live";
  const advance = (): void => iterator && callIterator(frame, iterator, "next");
  advance();
  const statements = frame.block(() => {
    frame.labelled("skip", (skip) => {
      const parts = bindings.map(read);
      let item: Item = source.values
        ? { kind: "tuple", parts: [...parts, frame.get(source.values, read(index))] }
        : itemOf(source, parts, read(index));
      for (const { kind, callback } of stages) {
        const result = frame.grammar.inline(frame, callback, [item]);
        if (kind === "map") item = result;
        else frame.leaveUnless(result, skip);
      }
      body(item, read(index));
    });
    advance();
  });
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

/** Undefined at run time for a primitive or a collection, which the loop itself goes through. */
function openIterator(frame: Frame, subject: Expression): Expression {
  const forms = (["array", "map", "set"] as const).map((of) => frame.produce({ kind: "is", value: subject, of }, ""));
  const isPrimitive = not(any([hasType(subject, "object"), hasType(subject, "function")]));
  const open = (): Expression =>
    frame.call({ kind: "method", name: "@@iterator", foreign: ITERATOR }, { args: [] }, subject);
  return frame.snapshot(frame.select(any([isPrimitive, ...forms]), () => UNDEFINED, open));
}

const ITERATOR: Foreign = { ...someFunction("an iterator"), effect: "reentrant" };

/** The loop's elements are values from outside, so what the iterator gives goes there. */
function callIterator(frame: Frame, iterator: Expression, name: "next" | "return"): void {
  frame.if(not(isNullish(iterator)), () => {
    const call = (): Expression => frame.call({ kind: "method", name, foreign: ITERATOR }, { args: [] }, iterator);
    if (name === "next") giveAway(frame, "an iterator", [call()]);
    else frame.if(and(not(isNullish(frame.get(iterator, name))), frame.either()), call);
  });
}

/** For a loop that may stop early or act: in the program, the stages have seen every element first, and may have thrown. */
export function runStages(frame: Frame, source: Source): void {
  if (source.stages.length > 0) iterate(frame, source, {}, () => {});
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
  iterate(frame, source, { ...loop, collect: { target, type, ...(loop.keepsHoles && { keepsHoles: true }) } }, body);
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

export function pushAll(frame: Frame, list: Expression, source: Source): void {
  const before = isPlainArray(source) && [frame.get(list, "length"), frame.get(source.subject, "length")];
  iterate(frame, source, {}, (item) => frame.push(list, [materialise(frame, item)]));
  if (!before) return;
  const [left = ZERO, right = ZERO] = before;
  frame.assume(binary(frame.get(list, "length"), "===", binary(left, "+", right)));
}
