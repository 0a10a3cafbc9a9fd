// `Object`, the methods of functions, and the reflection that is refused.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, binary, constant, hasType, isNullish, not, or, unary, UNDEFINED } from "../emit/terms.js";
import { isOnlyInspected } from "../semantics/inspection.js";
import { ANY_ARRAY, ANY_RECORD, madeUp, NOTHING, objectOf, SOME_OBJECT, UNKNOWN } from "../semantics/outside.js";
import { processHooksOf } from "../semantics/process-hooks.js";
import { textOf } from "../syntax/nodes.js";
import { arraySource, iterate, materialise, partOf, pushAll, toArray } from "./iteration.js";
import { argumentsOf, entriesOf, gather, NO_STAGES, sourceOf } from "./lists.js";
import {
  callHarmless,
  giveAway,
  hasSpread,
  type LibraryModel,
  type LibraryModels,
  type MethodCall,
  type Operation,
  type Operations,
  someFunction,
} from "./model.js";
import { DESCRIPTORS, REFLECT } from "./properties.js";

const freezing: Operation = (frame, [value = UNDEFINED]) => {
  frame.emit({ kind: "freeze", value });
  return value;
};

export const OBJECT_OPERATIONS: Operations = {
  ...REFLECT,
  "Object.is": (_, [left = UNDEFINED, right = UNDEFINED]) => binary(left, "sameValue", right),
  "Object.values": (frame, [object = UNDEFINED]) => entriesOf(frame, object).values,
  "Object.entries": (frame, [object = UNDEFINED]) => toArray(frame, entriesOf(frame, object), ANY_ARRAY),
  "Object.freeze": freezing,
  "Object.seal": freezing,
  "Object.preventExtensions": freezing,
  "Object.hasOwn": (frame, [object = UNDEFINED, key = UNDEFINED]) => {
    frame.convert(key, "key");
    // Unlike `in`, it takes a string or a number, and throws only for null and undefined.
    const isPresent = (): Expression => and(frame.produce({ kind: "in", object, key }), frame.either());
    return frame.select(or(isNullish(object), hasType(object, "object")), isPresent, () => frame.either());
  },
  "Object.assign": (frame, [object = UNDEFINED, ...sources]) => {
    frame.failIf(isNullish(object));
    for (const source of sources) frame.emit({ kind: "copy", object, source });
    return object;
  },
  "Array.isArray": (frame, [value = UNDEFINED]) => frame.produce({ kind: "is", value, of: "array" }),
  "Process.exit": (frame, [code = UNDEFINED]) => {
    const isValid = or(isNullish(code), unary("isSafeInteger", code));
    frame.mayFailIf(not(isValid));
    const { sources, references } = frame.context;
    const effect = processHooksOf(sources, references).listensToExit ? "reentrant" : "deferring";
    callHarmless(frame, "process.exit", [], NOTHING, { effect, announces: ["exit"] });
    frame.emit({ kind: "halt" });
    return UNDEFINED;
  },
};

const refusing =
  (help: string): LibraryModel =>
  (frame, { node, args }) => {
    argumentsOf(frame, args);
    return frame.unsupported(
      `\`${textOf(node.expression)}\` can change objects in ways that the checker does not follow`,
      help,
      true,
    );
  };

export const reflective = refusing("use plain fields, assignments and calls");

export const REFLECTIVE = [
  ...[
    "assign",
    "defineProperty",
    "defineProperties",
    "setPrototypeOf",
    "getPrototypeOf",
    "getOwnPropertyDescriptor",
    "getOwnPropertyDescriptors",
  ].map((name) => `Object.${name}`),
  ...["set", "get", "defineProperty", "deleteProperty", "setPrototypeOf", "getPrototypeOf", "apply", "construct"].map(
    (name) => `Reflect.${name}`,
  ),
  ...["eval", "Function", "Proxy.revocable"],
];

/** A prototype that is only looked at, as in a test for a plain object, is a value from outside. */
const prototypeOf: LibraryModel = (frame, call) => {
  if (!isOnlyInspected(frame.context, call.node)) return reflective(frame, call);
  return callHarmless(frame, "getPrototypeOf", argumentsOf(frame, call.args).args, UNKNOWN, { throws: true });
};

export const outsideFunction: LibraryModel = (frame, { args }) => {
  for (const text of argumentsOf(frame, args).args) frame.convert(text, "text");
  return callHarmless(frame, "Function", [], objectOf(madeUp("function")), { throws: true });
};

/** A descriptor is outside code's, and holds what a property does. */
const describing: LibraryModel = (frame, call) => {
  if (hasSpread(call.args)) return reflective(frame, call);
  const [source = UNDEFINED] = frame.values(call.args);
  const object = frame.record([], ANY_RECORD);
  frame.if(frame.either(), () => frame.emit({ kind: "copy", object, source }));
  return callHarmless(frame, "a descriptor", [source, object], UNKNOWN, { effect: "deferring", throws: true });
};

export const OBJECT_FUNCTIONS: LibraryModels = {
  ...Object.fromEntries(REFLECTIVE.map((key) => [key, reflective])),
  ...Object.fromEntries(
    Object.entries(DESCRIPTORS).map(([key, model]): [string, LibraryModel] => [
      key,
      (frame, call) => model(frame, call) ?? reflective(frame, call),
    ]),
  ),
  // An async hook runs inside every `setTimeout`, `new Promise` and `await`.
  "async_hooks.createHook": refusing("use AsyncLocalStorage, or install the hook in a file that is excluded"),
  // The code that it makes can name only globals, so it is outside code.
  Function: outsideFunction,
  "Object.assign": (frame, { args: [target, ...sources] }) => {
    if (!target || ts.isSpreadElement(target))
      return frame.unsupported("the target of `Object.assign` is spread", "name it", true);
    const object = frame.snapshot(frame.value(target));
    iterate(frame, arraySource(gather(frame, sources, ANY_ARRAY)), {}, (item) =>
      frame.emit({ kind: "copy", object, source: materialise(frame, item) }),
    );
    return object;
  },
  "Object.getOwnPropertyDescriptor": describing,
  "Object.getOwnPropertyDescriptors": describing,
  "Object.getPrototypeOf": prototypeOf,
  "Reflect.getPrototypeOf": prototypeOf,
  "Object.create": (frame, call) => {
    const [prototype, more] = call.args;
    const isBare = prototype && !more && frame.context.references.constantOf(prototype)?.value === null;
    return isBare
      ? frame.record([], ANY_RECORD)
      : more
        ? reflective(frame, call)
        : giveAway(frame, "Object.create", argumentsOf(frame, call.args).args, SOME_OBJECT);
  },
  "Object.fromEntries": (frame, { args: [entries] }) => {
    if (!entries || ts.isSpreadElement(entries)) return undefined;
    const source = sourceOf(frame, entries, NO_STAGES);
    const object = frame.record([], ANY_RECORD);
    iterate(frame, source, {}, (item) =>
      frame.set(object, frame.convert(partOf(frame, item, 0), "key"), partOf(frame, item, 1), true),
    );
    return object;
  },
};

/** Evaluates the function and the `this` of `f.call(self, ...)` and its like. */
function onFunction(
  model: (frame: Frame, callee: Expression, self: Expression, call: MethodCall) => Expression,
): LibraryModel<MethodCall> {
  return (frame, call) => {
    const [self, ...args] = call.args;
    if (self && ts.isSpreadElement(self)) return reflective(frame, call);
    return model(
      frame,
      frame.snapshot(frame.objectOf(call.access)),
      self ? frame.snapshot(frame.value(self)) : UNDEFINED,
      { ...call, args },
    );
  };
}

const calleeOf = (value: Expression, { access }: MethodCall): Parameters<Frame["call"]>[0] => ({
  kind: "value",
  value,
  foreign: someFunction(textOf(access.expression)),
});

function joined(frame: Frame, first: Expression, second: Expression): Expression {
  const list = toArray(frame, arraySource(first), ANY_ARRAY);
  pushAll(frame, list, arraySource(second));
  return list;
}

export const FUNCTION_METHODS: LibraryModels<MethodCall> = {
  call: onFunction((frame, callee, self, call) =>
    frame.call(calleeOf(callee, call), argumentsOf(frame, call.args), self),
  ),
  apply: onFunction((frame, callee, self, call) => {
    const [list = constant(null)] = argumentsOf(frame, call.args).args;
    const spread = frame.select(
      isNullish(list),
      () => frame.array([], ANY_ARRAY),
      () => list,
    );
    return frame.call(calleeOf(callee, call), { args: [], spread }, self);
  }),
  bind: onFunction((frame, callee, self, call) => {
    frame.mayFailIf(not(hasType(callee, "function")));
    const { args: fixed, spread: more } = argumentsOf(frame, call.args);
    const types = more ? [] : frame.context.types.parametersOf(call.access.expression).types.slice(fixed.length);
    return frame.closure(
      { name: `${textOf(call.access.expression)} bound in ${frame.home}`, types, rest: true },
      (inner, { args, spread }) => {
        const given = {
          args: [...fixed.map((each) => inner.borrow(frame, each)), ...args],
          spread: more ? joined(inner, inner.borrow(frame, more), spread!) : spread,
        };
        return inner.call(calleeOf(inner.borrow(frame, callee), call), given, inner.borrow(frame, self));
      },
    );
  }),
};
