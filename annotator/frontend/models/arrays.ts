// The array methods that take no callback.
import type { Expression } from "../../ir/expression.js";
import type { ObjectType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, binary, hasType, isNullish, not, ONE, read, unary, UNDEFINED, ZERO } from "../emit/terms.js";
import { ANY_ARRAY, primitive } from "../semantics/outside.js";
import { arraySource, copyArray, iterate, materialise, pushAll } from "./iteration.js";
import { gather } from "./lists.js";
import {
  type Call,
  callHarmless,
  hasSpread,
  type MethodCall,
  type LibraryModel,
  type LibraryModels,
  onReceiver,
  receiverOf,
} from "./model.js";
import { clamp, fromEitherEnd, rangeOf, startOf, toInteger } from "./ranges.js";

export const madeBy = ({ context }: Frame, { node }: Call): ObjectType => context.types.allocated(node, "array");

function splice(
  frame: Frame,
  subject: Expression,
  start: Expression,
  count: Expression,
  items: readonly Expression[] = [],
): Expression {
  frame.emit({ kind: "splice", subject, start, count, items });
  return UNDEFINED;
}

const isUnused = ({ node }: Call): boolean => ts.isExpressionStatement(node.parent);

const taking = (position: (length: Expression) => Expression): LibraryModel<MethodCall> =>
  onReceiver((frame, list) => {
    const length = frame.get(list, "length");
    const take = (): Expression => {
      const item = frame.get(list, position(length));
      splice(frame, list, position(length), ONE);
      return item;
    };
    // The empty splice reports a receiver that is no array.
    return frame.select(binary(ZERO, "<", length), take, () => splice(frame, list, ZERO, ZERO));
  });

const adding =
  (end: "front" | "back"): LibraryModel<MethodCall> =>
  (frame, call) => {
    const list = frame.snapshot(receiverOf(frame, call));
    if (!hasSpread(call.args)) {
      const items = frame.values(call.args);
      splice(frame, list, end === "front" ? ZERO : frame.get(list, "length"), ZERO, items);
    } else {
      const added = arraySource(gather(frame, call.args, ANY_ARRAY));
      if (end === "back") pushAll(frame, list, added);
      else
        iterate(frame, added, {}, (item, index) =>
          splice(frame, list, clamp(frame, index, frame.get(list, "length")), ZERO, [materialise(frame, item)]),
        );
    }
    return isUnused(call) ? UNDEFINED : frame.get(list, "length");
  };

/** Runs `body` for each integer from `start` up to `end`. */
export function countUp(frame: Frame, start: Expression, end: Expression, body: (index: Expression) => unknown): void {
  const counter = frame.temporary("the index");
  frame.assign(counter, start);
  const index = read(counter);
  frame.labelled("loop", (done) =>
    frame.loop(() => {
      frame.leaveUnless(binary(index, "<", end), done);
      body(frame.copy(index));
      frame.assign(counter, binary(index, "+", ONE));
    }),
  );
}

/** Adds an array's items, or else the value itself. */
export function flatten(
  frame: Frame,
  list: Expression,
  value: Expression,
  holes: "kept" | "skipped" = "skipped",
): void {
  const addItems = (): void => {
    if (holes === "skipped")
      return iterate(frame, arraySource(value), { callback: true }, (item) =>
        frame.push(list, [materialise(frame, item)]),
      );
    pushAll(frame, list, arraySource(value));
    frame.emit({
      kind: "splice",
      subject: list,
      start: frame.get(list, "length"),
      count: ZERO,
      items: [],
      holesOf: value,
    });
  };
  frame.if(frame.produce({ kind: "is", value, of: "array" }, ""), addItems, () => frame.push(list, [value]));
}

export function permute(frame: Frame, subject: Expression): Expression {
  frame.emit({ kind: "permute", subject });
  return subject;
}

const itemAt = onReceiver((frame, list, [position = ZERO]) => {
  const index = fromEitherEnd(frame, position, frame.get(list, "length"));
  const isWithin = and(binary(ZERO, "<=", index), unary("isFinite", index));
  return frame.select(
    isWithin,
    () => frame.get(list, index),
    () => UNDEFINED,
  );
});

const joining = onReceiver((frame, list, values) => {
  frame.failIf(isNullish(list));
  for (const value of [list, ...values]) frame.convert(value, "text");
  return callHarmless(frame, "join", [list], primitive("string"));
});

export const ARRAY_METHODS: LibraryModels<MethodCall> = {
  push: adding("back"),
  unshift: adding("front"),
  pop: taking((length) => binary(length, "-", ONE)),
  shift: taking(() => ZERO),
  at: (frame, call) => (frame.context.isOverridden("at") ? undefined : itemAt(frame, call)),
  slice: onReceiver((frame, subject, values, call) => {
    const { start, count } = rangeOf(frame, frame.get(subject, "length"), values);
    return frame.produce({ kind: "slice", subject, start, count, type: madeBy(frame, call) });
  }),
  splice: onReceiver((frame, subject, [from, many, ...items], call) => {
    const length = frame.get(subject, "length");
    const start = startOf(frame, length, from);
    const left = binary(length, "-", start);
    const count = !from ? ZERO : many ? clamp(frame, toInteger(frame, many), left) : left;
    const removed = isUnused(call)
      ? UNDEFINED
      : frame.produce({ kind: "slice", subject, start, count, type: madeBy(frame, call) });
    splice(frame, subject, start, count, items);
    return removed;
  }),
  concat: onReceiver((frame, list, values, call) => {
    const joined = copyArray(frame, list, madeBy(frame, call));
    for (const value of values) flatten(frame, joined, value, "kept");
    return joined;
  }),
  flat: (frame, call) => {
    if (call.args.length > 0) return undefined;
    const source = arraySource(receiverOf(frame, call));
    const list = frame.array([], madeBy(frame, call));
    iterate(frame, source, { callback: true }, (item) => flatten(frame, list, materialise(frame, item)));
    return list;
  },
  fill: onReceiver((frame, list, [value = UNDEFINED, ...bounds]) => {
    const length = frame.get(list, "length");
    const { start, end } = rangeOf(frame, length, bounds);
    countUp(frame, start, end, (index) => frame.set(list, index, value));
    splice(frame, list, ZERO, ZERO);
    frame.assume(binary(frame.get(list, "length"), "===", length));
    return list;
  }),
  reverse: onReceiver((frame, list) => permute(frame, list)),
  toReversed: onReceiver((frame, list, _, call) => permute(frame, copyArray(frame, list, madeBy(frame, call)))),
  join: joining,
  toString: joining,
};

export const newArray: LibraryModel = (frame, call) => {
  const [only] = call.args;
  if (!only || call.args.length > 1) return gather(frame, call.args, madeBy(frame, call));
  if (ts.isSpreadElement(only)) return undefined;
  const value = frame.value(only);
  const list = frame.array([], madeBy(frame, call));
  frame.if(
    not(hasType(value, "number")),
    () => frame.push(list, [value]),
    () => frame.set(list, "length", value),
  );
  return list;
};
