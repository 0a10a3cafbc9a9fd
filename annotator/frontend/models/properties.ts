// Properties that are not plain fields: accessors in literals, descriptors, and what `Reflect` does with them.
import type { Expression } from "../../ir/expression.js";
import { accessorSlot, type Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { constant, hasType, isNullish, read, temporary, TRUE, UNDEFINED, variable } from "../emit/terms.js";
import { UNKNOWN } from "../semantics/outside.js";
import { isFunction, unwrap } from "../syntax/nodes.js";
import {
  callHarmless,
  callValue,
  giveAway,
  hasSpread,
  type LibraryModel,
  type LibraryModels,
  type Operations,
  someFunction,
} from "./model.js";

/**
 * Each half is kept in a slot of the object, and runs through a procedure that calls what the slot holds. An object from
 * the same place whose slot is empty has some other property of that name, which is unknown.
 */
export function defineAccessor(
  frame: Frame,
  object: Expression,
  name: string,
  halves: { get?: Expression; set?: Expression },
): void {
  const [getter, setter] = (["get", "set"] as const).map((half) => {
    if (halves[half]) frame.set(object, accessorSlot(half, name), halves[half], true);
    return frame.context.accessorFor(accessorSlot(half, name), () => forwarder(frame, half, name));
  });
  frame.emit({ kind: "accessor", object, name, getter: getter!, setter: setter! });
}

function forwarder(frame: Frame, half: "get" | "set", name: string): Procedure {
  const procedure = frame.context.draft(`the ${half}ter of ${name}`, frame.node);
  const inner = frame.nestedInScope(procedure, frame.node, variable("this"));
  procedure.parameters = half === "set" ? [temporary("the value")] : [];
  const [self, args] = [read(procedure.self!), procedure.parameters.map(read)];
  inner.define(() => {
    const code = inner.get(self, accessorSlot(half, name));
    const absent = (): Expression =>
      callHarmless(inner, `\`${name}\``, args, UNKNOWN, { effect: "deferring", throws: half === "set" });
    inner.return(inner.select(isNullish(code), absent, () => callValue(inner, code, args, self)));
  });
  return procedure;
}

type Descriptor = ReadonlyMap<string, ts.ObjectLiteralElementLike>;

/** The parts of a literal, if each is written out under a constant name. */
function partsOf({ context: { references } }: Frame, written: ts.Expression | undefined): Descriptor | undefined {
  const node = written && unwrap(written);
  if (!node || !ts.isObjectLiteralExpression(node)) return undefined;
  const parts = node.properties.map(
    (each) => [each.name && !ts.isAccessor(each) ? references.memberName(each.name) : undefined, each] as const,
  );
  return parts.every(([name]) => name !== undefined)
    ? new Map(parts as [string, ts.ObjectLiteralElementLike][])
    : undefined;
}

function valueOf(frame: Frame, part: ts.ObjectLiteralElementLike): Expression {
  if (isFunction(part)) return frame.grammar.closure(frame, part);
  return frame.snapshot(frame.value(ts.isPropertyAssignment(part) ? part.initializer : (part.name as ts.Identifier)));
}

function define(frame: Frame, object: Expression, key: Expression, descriptor: Descriptor): void {
  const parts = new Map([...descriptor].map(([name, part]) => [name, valueOf(frame, part)]));
  const [get, set, value] = ["get", "set", "value"].map((name) => parts.get(name));
  if (key.kind === "constant" && (get || set)) return defineAccessor(frame, object, String(key.value), { get, set });
  if (value) frame.set(object, key, value, true);
  // An assignment may now throw, and a spread may miss the property.
  const isPlain = ["writable", "enumerable"].every((flag) => JSON.stringify(parts.get(flag)) === JSON.stringify(TRUE));
  if (!isPlain) frame.emit({ kind: "freeze", value: object });
}

const isAccessor = (descriptor: Descriptor): boolean => descriptor.has("get") || descriptor.has("set");

/** As `Object.defineProperty(exports, "__esModule", ...)` is: whatever it defines is outside code's. */
const onExports: LibraryModel = (frame, { args: [target, ...others] }) =>
  target && !hasSpread(others) && frame.context.references.commonJs.isExports(target)
    ? giveAway(frame, "an export", frame.values(others), UNKNOWN)
    : undefined;

const defineProperty: LibraryModel = (frame, { args }) => {
  const [target, written, described] = args;
  const descriptor = partsOf(frame, described);
  if (!target || !written || !descriptor || hasSpread(args)) return undefined;
  const name = frame.context.references.nameOfKey(written);
  if (name === undefined && isAccessor(descriptor)) return undefined;
  const object = frame.snapshot(frame.value(target));
  define(
    frame,
    object,
    name === undefined ? frame.snapshot(frame.convert(frame.value(written), "key")) : constant(name),
    descriptor,
  );
  return object;
};

const defineProperties: LibraryModel = (frame, { args }) => {
  const [target, written] = args;
  const listed = partsOf(frame, written);
  const descriptors = [...(listed ?? [])].map(
    ([name, part]) => [name, ts.isPropertyAssignment(part) ? partsOf(frame, part.initializer) : undefined] as const,
  );
  if (!target || !listed || hasSpread(args) || descriptors.some(([, descriptor]) => !descriptor)) return undefined;
  const object = frame.snapshot(frame.value(target));
  for (const [name, descriptor] of descriptors) define(frame, object, constant(name), descriptor!);
  return object;
};

/** Each declines a descriptor that is not written out. */
export const DESCRIPTORS: LibraryModels = {
  "Object.defineProperty": (frame, call) => onExports(frame, call) ?? defineProperty(frame, call),
  "Object.defineProperties": (frame, call) => onExports(frame, call) ?? defineProperties(frame, call),
};

/** `Reflect.set` and `Reflect.deleteProperty` say false where an operator would throw. */
function attempt(frame: Frame, change: () => void): Expression {
  frame.if(frame.either(), change);
  return frame.either();
}

export const REFLECT: Operations = {
  "Reflect.get": (frame, [object = UNDEFINED, key = UNDEFINED, receiver]) =>
    receiver ? withReceiver(frame, [object, key, receiver]) : frame.get(object, frame.convert(key, "key")),
  "Reflect.has": (frame, [object = UNDEFINED, key = UNDEFINED]) =>
    frame.produce({ kind: "in", object, key: frame.convert(key, "key") }),
  "Reflect.set": (frame, [object = UNDEFINED, key = UNDEFINED, value = UNDEFINED, receiver]) => {
    if (receiver) withReceiver(frame, [object, key, value, receiver]);
    return attempt(frame, () => frame.set(receiver ?? object, frame.convert(key, "key"), value));
  },
  "Reflect.deleteProperty": (frame, [object = UNDEFINED, key = UNDEFINED]) =>
    attempt(frame, () => frame.emit({ kind: "delete", object, key: frame.convert(key, "key") })),
  "Reflect.apply": (frame, [value = UNDEFINED, self = UNDEFINED, spread = UNDEFINED]) => {
    frame.failIf(hasType(spread, "undefined"));
    return frame.call({ kind: "value", value, foreign: someFunction("Reflect.apply") }, { args: [], spread }, self);
  },
};

/** An accessor of one object runs on another. */
function withReceiver(frame: Frame, args: readonly Expression[]): Expression {
  return callHarmless(frame, "Reflect", args, UNKNOWN, { effect: "reentrant", throws: true });
}
