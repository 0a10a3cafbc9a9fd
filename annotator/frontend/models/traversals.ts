// The methods that go through a collection: each is a loop, with its callback in place.
import type { Constant, Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { and, binary, constant, FALSE, not, ONE, read, TRUE, UNDEFINED, ZERO } from "../emit/terms.js";
import { isInert, onlyReads } from "../semantics/purity.js";
import { ANY_ARRAY, primitive } from "../semantics/outside.js";
import { isFunction, literalProperties, unwrap } from "../syntax/nodes.js";
import { countUp, flatten, madeBy, permute } from "./arrays.js";
import { arityOf, callbackOf, requireCallable } from "./callbacks.js";
import {
  arraySource,
  collect,
  copyArray,
  isPlainArray,
  iterate,
  type Loop,
  materialise,
  runStages,
  type Source,
  toArray,
} from "./iteration.js";
import { isIterable, NO_STAGES, sourceOf, sourceOfObject } from "./lists.js";
import { hasSpread, type MethodCall, type LibraryModel, type LibraryModels, receiverOf } from "./model.js";
import { startOf, toInteger } from "./ranges.js";

interface Traversal {
  readonly call: MethodCall;
  readonly source: Source;
  readonly loop: Loop;
  /** Runs the callback. */
  readonly visit: (item: Item, index: Expression) => Expression;
}

function isPure(context: Context, node: ts.Expression): boolean {
  return onlyReads(context, node) && (isFunction(unwrap(node)) || !context.types.mayBeCallable(node));
}

/** `uses` is how many of the element, its index and the array the method or its callback needs. */
function sourceFor(frame: Frame, call: MethodCall, uses: number): Source {
  const { context } = frame;
  if (uses > 2 || !call.args.every((each) => isInert(context, each))) return arraySource(receiverOf(frame, call));
  return sourceOfObject(frame, call.access, () => uses < 2 && call.args.every((each) => isPure(context, each)));
}

function traversing(
  model: (frame: Frame, traversal: Traversal) => Expression,
  { skipsHoles = true, uses = 1 } = {},
): LibraryModel<MethodCall> {
  return (frame, call) => {
    const [written, self] = call.args;
    if (!written || hasSpread(call.args)) return undefined;
    const source = sourceFor(frame, call, Math.max(uses, arityOf(frame, written)));
    const callback = callbackOf(frame, written);
    const receiver = self && frame.value(self);
    requireCallable(frame, callback);
    const loop = {
      callback: skipsHoles,
      names: callback.arrow?.parameters.slice(0, 1).map(({ name }) => name.getText()),
    };
    return model(frame, {
      call,
      source,
      loop,
      visit: (item, index) => callback.call(frame, [item, index, source.subject], receiver),
    });
  };
}

/** The answer for the first element that has one. */
export function search(
  frame: Frame,
  source: Source,
  loop: Loop,
  otherwise: Constant,
  body: (item: Item, index: Expression, answer: (value: Expression) => void) => unknown,
): Expression {
  const result = frame.temporary();
  frame.assign(result, constant(otherwise));
  runStages(frame, source);
  frame.labelled("found", (label) =>
    iterate(frame, source, loop, (item, index) => body(item, index, (value) => frame.leave({ label, result }, value))),
  );
  return read(result);
}

/** The same for an array, up to the length that it starts with. */
function searchByIndex(
  frame: Frame,
  list: Expression,
  from: "start" | "end",
  otherwise: Constant,
  body: (item: Expression, index: Expression, answer: (value: Expression) => void) => unknown,
): Expression {
  const result = frame.temporary();
  const length = frame.get(list, "length");
  frame.assign(result, constant(otherwise));
  frame.labelled("found", (label) =>
    countUp(frame, ZERO, length, (step) => {
      const index = from === "start" ? step : frame.copy(binary(binary(length, "-", ONE), "-", step), "the index");
      body(frame.get(list, index), index, (value) => frame.leave({ label, result }, value));
    }),
  );
  return read(result);
}

const quantifying = (wanted: boolean): LibraryModel<MethodCall> =>
  traversing((frame, { source, loop, visit }) =>
    search(frame, source, loop, !wanted, (item, index, answer) =>
      frame.if(wanted ? visit(item, index) : not(visit(item, index)), () => answer(constant(wanted))),
    ),
  );

const finding = (gives: "item" | "index", from: "start" | "end"): LibraryModel<MethodCall> =>
  traversing(
    (frame, { call, source, loop, visit }) => {
      const otherwise = gives === "item" ? undefined : -1;
      const body: Parameters<typeof search>[4] = (item, index, answer) =>
        frame.if(visit(item, index), () => answer(gives === "item" ? materialise(frame, item) : index));
      const mayResize =
        isPlainArray(source) && !source.copied && !call.args.every((each) => isPure(frame.context, each));
      return from === "start" && !mayResize
        ? search(frame, source, loop, otherwise, body)
        : searchByIndex(frame, source.subject, from, otherwise, body);
    },
    { skipsHoles: false, uses: from === "end" ? 3 : gives === "index" ? 2 : 1 },
  );

const locating =
  (gives: "truth" | "index"): LibraryModel<MethodCall> =>
  (frame, call) => {
    if (hasSpread(call.args)) return undefined;
    const source = sourceFor(frame, call, call.args.length > 1 ? 3 : gives === "index" ? 2 : 1);
    const [wanted = UNDEFINED, from] = frame.values(call.args);
    const start = from && startOf(frame, frame.get(source.subject, "length"), from);
    return search(
      frame,
      source,
      { callback: gives === "index" },
      gives === "index" ? -1 : false,
      (item, index, answer) => {
        const matches = binary(materialise(frame, item), gives === "index" ? "===" : "sameValueZero", wanted);
        frame.if(start ? and(binary(start, "<=", index), matches) : matches, () =>
          answer(gives === "index" ? index : TRUE),
        );
      },
    );
  };

const reduce: LibraryModel<MethodCall> = (frame, call) => {
  const [written, initial] = call.args;
  if (!written || hasSpread(call.args)) return undefined;
  const source = sourceFor(frame, call, arityOf(frame, written) - 1);
  const callback = callbackOf(frame, written);
  requireCallable(frame, callback);
  const [total, begun] = [frame.temporary(callback.arrow?.parameters[0]?.name.getText()), frame.temporary("")];
  frame.assign(total, initial ? frame.value(initial) : UNDEFINED);
  if (!initial) frame.assign(begun, FALSE);
  iterate(frame, source, { callback: true }, (item, index) => {
    const step = (): Expression => callback.call(frame, [frame.copy(read(total)), item, index, source.subject]);
    frame.assign(total, initial ? step() : frame.select(read(begun), step, () => materialise(frame, item)));
    if (!initial) frame.assign(begun, TRUE);
  });
  if (!initial) frame.failIf(not(read(begun)));
  return read(total);
};

/** The comparison may run on any two items, any number of times. */
const sorting =
  (copies: boolean): LibraryModel<MethodCall> =>
  (frame, call) => {
    const [written] = call.args;
    if (hasSpread(call.args)) return undefined;
    const given = frame.snapshot(receiverOf(frame, call));
    const callback = written && callbackOf(frame, written);
    const list = copies ? copyArray(frame, given, madeBy(frame, call)) : given;
    if (callback) requireCallable(frame, callback);
    if (!callback) frame.convert(list, "text");
    else {
      const items = copyArray(frame, list, ANY_ARRAY);
      const pick = (): Expression => {
        const index = frame.havoc(primitive("natural"));
        frame.assume(binary(index, "<", frame.get(items, "length")));
        return frame.get(items, index);
      };
      const compare = (): unknown => callback.call(frame, [pick(), pick()]);
      // One that only reads can still throw, and one call shows that.
      if (callback.arrow && onlyReads(frame.context, callback.arrow)) frame.if(frame.either(), compare);
      else {
        frame.labelled("sorted", (done) =>
          frame.loop(() => {
            frame.leaveIf(frame.either(), done);
            compare();
          }),
        );
      }
    }
    return permute(frame, list);
  };

export const ARRAY_TRAVERSALS: LibraryModels<MethodCall> = {
  every: quantifying(false),
  some: quantifying(true),
  find: finding("item", "start"),
  findIndex: finding("index", "start"),
  findLast: finding("item", "end"),
  findLastIndex: finding("index", "end"),
  includes: locating("truth"),
  indexOf: locating("index"),
  lastIndexOf: (frame, call) => {
    if (call.args.length !== 1 || hasSpread(call.args)) return undefined;
    const [list, wanted = UNDEFINED] = [receiverOf(frame, call), ...frame.values(call.args)];
    return searchByIndex(frame, list, "end", -1, (item, index, answer) =>
      frame.if(binary(item, "===", wanted), () => answer(index)),
    );
  },
  forEach: traversing((frame, { source, loop, visit }) => {
    iterate(frame, source, loop, visit);
    return UNDEFINED;
  }),
  map: traversing((frame, { call, source, loop, visit }) =>
    collect(frame, source, madeBy(frame, call), { ...loop, keepsHoles: true }, (item, index) =>
      frame.emit({ kind: "yield", value: visit(item, index) }),
    ),
  ),
  filter: traversing((frame, { call, source, loop, visit }) =>
    collect(frame, source, madeBy(frame, call), loop, (item, index) =>
      frame.if(visit(item, index), () => frame.emit({ kind: "yield", value: materialise(frame, item) })),
    ),
  ),
  flatMap: traversing((frame, { call, source, loop, visit }) => {
    const list = frame.array([], madeBy(frame, call));
    iterate(frame, source, loop, (item, index) => flatten(frame, list, frame.snapshot(visit(item, index))));
    return list;
  }),
  reduce,
  sort: sorting(false),
  toSorted: sorting(true),
};

export const arrayFrom: LibraryModel = (frame, call) => {
  const [given, mapper, self] = call.args;
  if (!given || self || hasSpread(call.args)) return undefined;
  const type = madeBy(frame, call);
  let source: Source;
  if (isIterable(frame, given)) source = sourceOf(frame, given, mapper ? NO_STAGES : () => true);
  else {
    const properties = literalProperties(unwrap(given));
    const size = properties?.size === 1 ? properties.get("length") : undefined;
    if (!size) return undefined;
    const [length, blank] = [toInteger(frame, frame.value(size)), frame.array([], ANY_ARRAY)];
    frame.if(binary(ZERO, "<", length), () => frame.set(blank, "length", length));
    source = arraySource(blank);
  }
  if (!mapper) return toArray(frame, source, type);
  const callback = callbackOf(frame, mapper);
  requireCallable(frame, callback);
  return collect(frame, source, type, {}, (item, index) =>
    frame.emit({ kind: "yield", value: callback.call(frame, [item, index]) }),
  );
};
