// Map and Set.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Item } from "../emit/locals.js";
import { and, any, equals, FALSE, hasType, isNullish, not, or, read, TRUE, UNDEFINED } from "../emit/terms.js";
import { ANY_ARRAY, ANY_RECORD } from "../semantics/outside.js";
import { textOf, unwrap } from "../syntax/nodes.js";
import { callbackOf, requireCallable } from "./callbacks.js";
import { resultOf } from "./foreign.js";
import { iterate, materialise, partOf, toArray } from "./iteration.js";
import { NO_STAGES, sourceOf, viewOf } from "./lists.js";
import {
  giveAway,
  hasSpread,
  type LibraryModel,
  type LibraryModels,
  type MethodCall,
  onReceiver,
  receiverOf,
} from "./model.js";

function methodsOf(form: "map" | "set"): LibraryModels<MethodCall> {
  return {
    has: onReceiver((frame, subject, [key = UNDEFINED]) => frame.produce({ kind: "has", subject, key })),
    [form === "map" ? "set" : "add"]: onReceiver((frame, subject, [key = UNDEFINED, value = UNDEFINED], { access }) => {
      const isWeak = frame.context.types.hint(access.expression).getSymbol()?.name.startsWith("Weak");
      // Some symbols can be held weakly, and others can't.
      const isHeld = (): Expression =>
        any([hasType(key, "object"), hasType(key, "function"), and(hasType(key, "symbol"), frame.either())]);
      if (isWeak) frame.failIf(or(equals(key, null), not(isHeld())));
      frame.emit({ kind: "insert", subject, key, ...(form === "map" && { value }) });
      return subject;
    }),
    delete: onReceiver((frame, subject, [key = UNDEFINED], { node }) => {
      const was = ts.isExpressionStatement(node.parent) ? UNDEFINED : frame.produce({ kind: "has", subject, key });
      frame.emit({ kind: "erase", subject, key });
      return was;
    }),
    clear: onReceiver((frame, subject) => {
      frame.emit({ kind: "clear", subject });
      return UNDEFINED;
    }),
    forEach: (frame, call) => {
      const [written, self] = call.args;
      if (!written || hasSpread(call.args)) return undefined;
      const subject = frame.snapshot(receiverOf(frame, call));
      const callback = callbackOf(frame, written);
      const receiver = self && frame.value(self);
      requireCallable(frame, callback);
      iterate(frame, { over: form, subject, copied: false, view: "entries", stages: [] }, {}, (entry) =>
        callback.call(frame, [partOf(frame, entry, 1), partOf(frame, entry, 0), subject], receiver),
      );
      return UNDEFINED;
    },
  };
}

export const SET_METHODS = methodsOf("set");
export const MAP_METHODS: LibraryModels<MethodCall> = {
  ...methodsOf("map"),
  get: onReceiver((frame, subject, [key = UNDEFINED]) => frame.produce({ kind: "lookup", subject, key })),
};

/** An iterator that no loop takes at once is foreign code that knows the elements, but can't change the collection. */
export const iteratorOf: LibraryModel<MethodCall> = (frame, call) => {
  const source = viewOf(frame, call.node);
  return source && giveAway(frame, textOf(call.access), [toArray(frame, source, ANY_ARRAY)], resultOf(frame, call));
};

/** `map.keys().next()` and its like. */
export const firstOf: LibraryModel<MethodCall> = (frame, { access, args }) => {
  const source =
    args.length === 0 && !ts.isOptionalChain(access) ? viewOf(frame, unwrap(access.expression)) : undefined;
  if (!source) return undefined;
  const [value, done] = [frame.temporary(), frame.temporary("done")];
  frame.assign(value, UNDEFINED);
  frame.assign(done, TRUE);
  frame.labelled("found", (label) =>
    iterate(frame, source, {}, (item) => {
      frame.assign(done, FALSE);
      frame.leave({ label, result: value }, materialise(frame, item));
    }),
  );
  return frame.record(
    [
      ["value", read(value)],
      ["done", read(done)],
    ],
    ANY_RECORD,
  );
};

export const newCollection =
  (form: "map" | "set"): LibraryModel =>
  (frame, { node, args }) => {
    const [written] = args;
    if (args.length > 1 || hasSpread(args)) return undefined;
    const { types } = frame.context;
    const filled = (fill: (add: (item: Item) => void) => void): Expression => {
      const subject = frame.produce({
        kind: "allocate",
        form,
        type: types.allocated(node, form),
        fields: [],
        items: [],
      });
      const isWeak = types.hint(node).getSymbol()?.name.startsWith("Weak");
      fill((item) => {
        // An entry must be an object, and so must a key that is held weakly.
        if (form === "map" && item.kind !== "tuple") frame.mayFailIf(not(hasType(item, "object")));
        if (isWeak) frame.mayFailIf(TRUE);
        if (form === "set") frame.emit({ kind: "insert", subject, key: materialise(frame, item) });
        else frame.emit({ kind: "insert", subject, key: partOf(frame, item, 0), value: partOf(frame, item, 1) });
      });
      return subject;
    };
    if (!written) return filled(() => {});
    const listed = (list: ts.Expression): readonly ts.Expression[] | undefined => {
      const inner = unwrap(list);
      return ts.isArrayLiteralExpression(inner) && !hasSpread(inner.elements) ? inner.elements : undefined;
    };
    const items = listed(written)?.map((element): Item => {
      const pair = form === "map" ? listed(element) : undefined;
      return pair ? { kind: "tuple", parts: frame.values(pair) } : frame.value(element);
    });
    if (items) return filled((add) => items.forEach(add));
    const source = sourceOf(frame, written, NO_STAGES);
    return filled((add) => frame.if(not(isNullish(source.subject)), () => iterate(frame, source, {}, add)));
  };
