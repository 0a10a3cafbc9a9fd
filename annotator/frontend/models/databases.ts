// `Store`, whose every operation is a schedule point, one step, and a reply; and `modelOf`.
import { OUTAGE } from "../../ir/atomicity.js";
import type { Expression } from "../../ir/expression.js";
import { type ObjectType, type OutsideType, VALUE } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import {
  all,
  binary,
  constant,
  equals,
  FALSE,
  hasType,
  isNullish,
  not,
  ONE,
  or,
  TRUE,
  unary,
  UNDEFINED,
  ZERO,
} from "../emit/terms.js";
import { primitive } from "../semantics/outside.js";
import { hasModifier, literalProperties, textOf, unwrap } from "../syntax/nodes.js";
import { hasSpread, type LibraryModel, type LibraryModels, type MethodCall, receiverOf } from "./model.js";

/** The field in which a trusted adapter has its model. No code can name it. */
export const MODEL = "its model";

/** One operation's view of a store. */
class Entries {
  private readonly entry: ObjectType;

  constructor(
    private readonly frame: Frame,
    private readonly store: Expression,
    type: ObjectType,
    private readonly name: string,
    private readonly losesReplies: boolean = false,
  ) {
    this.entry = type.member(VALUE).objects[0]!;
  }

  key(given: Expression): Expression {
    if (given.kind === "constant") return constant(String(given.value));
    this.frame.failIf(not(or(hasType(given, "string"), hasType(given, "number"))));
    return this.frame.copy(unary("toString", given), "the key");
  }

  /** One part of the key's entry. */
  part(key: Expression, name: "value" | "version"): Expression {
    const { frame } = this;
    const entry = frame.produce({ kind: "lookup", subject: this.store, key }, this.name);
    return frame.select(
      equals(entry, undefined),
      () => (name === "value" ? UNDEFINED : ZERO),
      () => frame.get(entry, name, undefined, this.name),
    );
  }

  write(key: Expression, value: Expression): void {
    const { frame } = this;
    const version = binary(this.part(key, "version"), "+", ONE);
    frame.emit({ kind: "insert", subject: this.store, key, value: this.pair(value, version) });
    if (this.losesReplies) frame.if(frame.either(), () => frame.emit({ kind: "throw", value: frame.havoc(OUTAGE) }));
  }

  writeIf(test: Expression, key: Expression, value: Expression): Expression {
    return this.frame.select(
      test,
      () => (this.write(key, value), TRUE),
      () => FALSE,
    );
  }

  pair(value: Expression, version: Expression): Expression {
    return this.frame.record(
      [
        ["value", value],
        ["version", version],
      ],
      this.entry,
    );
  }

  /** Values are copied in and out. That is modelled for primitives, and for records of them. */
  copy(value: Expression): Expression {
    const { frame } = this;
    if (value.kind === "constant") return value;
    const record = flatRecord(this.entry.member("value"));
    const isObject = (each: Expression): Expression => all([hasType(each, "object"), not(isNullish(each))]);
    const refuse = (): Expression => {
      frame.unsupported(
        "this Store holds objects that the checker can't copy",
        "store primitives, or records whose properties are all required primitives",
        true,
      );
      frame.emit({ kind: "halt" });
      return UNDEFINED;
    };
    const copied = (): Expression =>
      record
        ? frame.record(
            record.required().map((name) => [name, frame.get(value, name)]),
            record,
          )
        : refuse();
    return frame.select(isObject(value), copied, () => value);
  }

  same(first: Expression, second: Expression): Expression {
    const { frame } = this;
    const record = flatRecord(this.entry.member("value"));
    const identical = binary(first, "sameValue", second);
    if (record === undefined) return identical;
    const alike = (): Expression =>
      all(record.required().map((name) => binary(frame.get(first, name), "sameValue", frame.get(second, name))));
    return frame.select(
      all([first, second].flatMap((each) => [hasType(each, "object"), not(isNullish(each))])),
      alike,
      () => identical,
    );
  }
}

function flatRecord({ objects: [type, other] }: OutsideType): ObjectType | undefined {
  const isPlain = (member: OutsideType): boolean => !member.unknown && member.objects.length === 0;
  return type?.form === "record" &&
    !other &&
    type.isClosed?.() &&
    type.required().every((name) => isPlain(type.member(name)))
    ? type
    : undefined;
}

interface Operation {
  /** What each argument is. */
  readonly takes: readonly ("key" | "value" | "number")[];
  step(entries: Entries, args: readonly Expression[], frame: Frame): Expression;
}

const OPERATIONS: Readonly<Record<string, Operation>> = {
  get: { takes: ["key"], step: (entries, [key]) => entries.copy(entries.part(key!, "value")) },
  read: {
    takes: ["key"],
    step: (entries, [key]) => entries.pair(entries.copy(entries.part(key!, "value")), entries.part(key!, "version")),
  },
  set: { takes: ["key", "value"], step: (entries, [key, value]) => (entries.write(key!, value!), UNDEFINED) },
  delete: {
    takes: ["key"],
    step: (entries, [key]) => entries.writeIf(not(equals(entries.part(key!, "value"), undefined)), key!, UNDEFINED),
  },
  compareAndSet: {
    takes: ["key", "value", "value"],
    step: (entries, [key, expected, value]) =>
      entries.writeIf(entries.same(entries.part(key!, "value"), expected!), key!, value!),
  },
  setIfVersion: {
    takes: ["key", "number", "value"],
    step: (entries, [key, version, value]) =>
      entries.writeIf(binary(entries.part(key!, "version"), "===", version!), key!, value!),
  },
  add: {
    takes: ["value"],
    step: (entries, [value], frame) => {
      const number = frame.havoc(primitive("natural"));
      const key = entries.key(number);
      frame.assume(all([binary(ZERO, "<", number), equals(entries.part(key, "version"), 0)]));
      entries.write(key, value!);
      return number;
    },
  },
};

function storeTypeOf({ context: { types } }: Frame, node: ts.Expression): ObjectType | undefined {
  const [type, other] = types.outside(types.hint(node)).objects;
  return type?.isStore && !other ? type : undefined;
}

/** Whether the expression is sure to be a store that was made with no `lostReplies`. */
function isReliable({ context: { references, checker } }: Frame, written: ts.Expression): boolean {
  const node = references.initialiserOf(written);
  const field = ts.isPropertyAccessExpression(node)
    ? checker.getSymbolAtLocation(node.name)?.valueDeclaration
    : undefined;
  const isFixed = field && ts.isPropertyDeclaration(field) && hasModifier(field, ts.ModifierFlags.Readonly);
  const made = isFixed && field.initializer ? unwrap(field.initializer) : node;
  if (!ts.isNewExpression(made) || field?.getSourceFile().text.includes("lostReplies")) return false;
  const [options] = made.arguments ?? [];
  return options === undefined || literalProperties(unwrap(options))?.has("lostReplies") === false;
}

const operating =
  ({ takes, step }: Operation): LibraryModel<MethodCall> =>
  (frame, call) => {
    const type = storeTypeOf(frame, call.access.expression);
    if (!type || hasSpread(call.args)) return undefined;
    const store = frame.snapshot(receiverOf(frame, call));
    const values = frame.values(call.args);
    const name = textOf(call.node);
    const own = new Entries(frame, store, type, name);
    const args = takes.map((kind, index) => {
      const value = values[index] ?? UNDEFINED;
      return frame.snapshot(kind === "key" ? own.key(value) : kind === "value" ? own.copy(value) : value);
    });
    const losesReplies = !isReliable(frame, call.access.expression);
    return frame.spawn(frame.home, (inner) => {
      inner.produce({ kind: "await", value: UNDEFINED });
      const entries = new Entries(inner, inner.borrow(frame, store), type, name, losesReplies);
      return step(
        entries,
        args.map((arg) => inner.borrow(frame, arg)),
        inner,
      );
    });
  };

export const STORE_METHODS: LibraryModels<MethodCall> = {
  ...Object.fromEntries(Object.entries(OPERATIONS).map(([name, operation]) => [name, operating(operation)])),
  peek: (frame, call) => {
    const type = storeTypeOf(frame, call.access.expression);
    if (!type || call.args.length !== 1 || hasSpread(call.args)) return undefined;
    const entries = new Entries(frame, frame.snapshot(receiverOf(frame, call)), type, textOf(call.node));
    return entries.part(entries.key(frame.value(call.args[0]!)), "value");
  },
};

export const newStore: LibraryModel = (frame, { node, args: [written] }) => {
  const type = storeTypeOf(frame, node);
  if (!type) return undefined;
  const options = written ? literalProperties(unwrap(written)) : new Map<string, ts.Expression>();
  const given = options?.get("initial");
  const initial = given ? literalProperties(unwrap(given)) : options && new Map<string, ts.Expression>();
  if (initial === undefined) {
    frame.value(written!);
    return frame.havoc({ unknown: false, primitives: [], constants: [], objects: [type] });
  }
  for (const option of options!.values()) if (option !== given) frame.value(option);
  const store = frame.produce({ kind: "allocate", form: "map", type, fields: [], items: [] });
  const entries = new Entries(frame, store, type, "");
  for (const [key, value] of initial)
    frame.emit({
      kind: "insert",
      subject: store,
      key: constant(key),
      value: entries.pair(entries.copy(frame.value(value)), ONE),
    });
  return store;
};

export const modelOf: LibraryModel = (frame, { args: [adapter] }) =>
  adapter && !ts.isSpreadElement(adapter) ? frame.get(frame.value(adapter), MODEL) : undefined;
