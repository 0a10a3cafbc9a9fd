// Properties, arrays, maps and sets.
import type { Location } from "../../ir/location.js";
import type { Member, Procedure, StatementOf } from "../../ir/program.js";
import { findMember, lineage } from "../../ir/walk.js";
import { obtain } from "../../support/collections.js";
import {
  Abandoned,
  ArrayObject,
  Closure,
  Collection,
  HeapObject,
  type Key,
  PromiseObject,
  typeError,
  type Value,
} from "./values.js";
import type { World } from "./world.js";

/** The key under which a read or a write of any of a collection's elements is observed. */
export const CONTENTS = "$contents";
const MAX_LENGTH = 10_000;

const isIndex = (key: Key): key is string => typeof key === "string" && /^(0|[1-9]\d*)$/.test(key);

export function getProperty(world: World, object: Value, key: Key, at: Location): Value {
  if (object === undefined || object === null) throw typeError(at);
  if (!(object instanceof HeapObject)) {
    return typeof object === "string" && (key === "length" || isIndex(key)) ? object[key as "length"] : undefined;
  }
  if (object instanceof ArrayObject && (key === "length" || isIndex(key))) {
    world.observer?.read(object, CONTENTS, at);
    return object.items[key as "length"];
  }
  if (object instanceof Collection && key === "size") return entriesOf(world, object, at).size;
  world.observer?.read(object, key, at);
  const own = object.fields.get(key);
  if (own !== undefined || object.fields.has(key)) return own;
  const member = memberOf(object, key);
  if (member?.getter) return world.invoke(world, new Closure(member.getter), object, []);
  if (member?.method) return methodOf(world, object, member.method);
  return world.outside.member(object, key);
}

function memberOf({ accessors, definition }: HeapObject, key: Key): Partial<Member> | undefined {
  return accessors?.get(key) ?? (definition && typeof key === "string" ? findMember(definition, key) : undefined);
}

const unbound = new WeakMap<Procedure, Closure>();

export function methodOf(world: World, object: HeapObject, method: Procedure): Closure {
  if (!method.handler) return obtain(unbound, method, () => new Closure(method));
  const bound = obtain(world.handlers, object, () => new Map<Procedure, Closure>());
  return obtain(bound, method, () => new Closure(method, [], object));
}

/** `name` is the source's text for the place. With `define`, no setter runs. */
export function setProperty(
  world: World,
  object: Value,
  key: Key,
  value: Value,
  { at, name, define }: { at: Location; name: string; define?: boolean | undefined },
): void {
  if (!(object instanceof HeapObject) || object.isFrozen) throw typeError(at);
  if (object instanceof ArrayObject && (key === "length" || isIndex(key))) {
    const length = key === "length" ? value : Number(key);
    if (typeof length !== "number" || !Number.isInteger(length) || length < 0) throw typeError(at);
    if (length > MAX_LENGTH) throw new Abandoned("a long array");
    if (key === "length") object.items.length = length;
    else object.items[length] = value;
    return wroteContents(world, object, name, at);
  }
  const member = define || object.fields.has(key) ? undefined : memberOf(object, key);
  if (member?.setter) return void world.invoke(world, new Closure(member.setter), object, [value]);
  if (member?.getter) throw typeError(at);
  object.fields.set(key, value);
  world.wrote(object, key, name, value, at);
}

export function wroteContents(world: World, object: ArrayObject | Collection, name: string, at: Location): void {
  world.wrote(object, CONTENTS, name, object instanceof ArrayObject ? object.items.length : object.entries.size, at);
}

export function hasProperty(object: Value, key: Key, at: Location): boolean {
  if (!(object instanceof HeapObject)) throw typeError(at);
  if (object instanceof ArrayObject && (key === "length" || isIndex(key))) return key in object.items;
  const member = memberOf(object, key);
  return object.fields.has(key) || !!(member?.method ?? member?.getter);
}

export function ownKeys(object: Value): string[] {
  if (object instanceof ArrayObject) return Object.keys(object.items);
  const keys = object instanceof HeapObject ? [...object.fields.keys()] : [];
  return keys.filter((key): key is string => typeof key === "string" && !key.startsWith("#"));
}

export function arrayAt(world: World, subject: Value, at: Location): ArrayObject {
  if (!(subject instanceof ArrayObject)) throw wrongForm(subject, at);
  if (subject.items.length > MAX_LENGTH) throw new Abandoned("a long array");
  world.observer?.read(subject, CONTENTS, at);
  return subject;
}

export function entriesOf(world: World, subject: Value, at: Location): Map<Value, Value> {
  if (!(subject instanceof Collection)) throw wrongForm(subject, at);
  world.observer?.read(subject, CONTENTS, at);
  return subject.entries;
}

function wrongForm(subject: Value, at: Location): unknown {
  return subject instanceof HeapObject ? new Abandoned("a collection of another kind") : typeError(at);
}

export function isOf(value: Value, of: StatementOf<"is">["of"]): boolean {
  if (!(value instanceof HeapObject)) return false;
  if (of === "array") return value instanceof ArrayObject;
  if (of === "promise") return value instanceof PromiseObject;
  if (typeof of === "string") return value instanceof Collection && value.form === of;
  if (!("foreign" in of)) return !!value.definition && lineage(value.definition).includes(of);
  const [wanted, own] = [of.foreign.replace(/.*\./, ""), value.madeBy ?? ""];
  return wanted === "Object" || wanted === own || (wanted === "Error" && /(Error|Exception)$/.test(own));
}

/** What a predicate gets as `old`. Like the monitor's, it is a copy of the fields, with collections copied one level. */
export function snapshotOf(object: Value): Value {
  if (!(object instanceof HeapObject)) return object;
  const copy = asSnapshot(new HeapObject(object.definition));
  for (const [key, value] of object.fields) copy.fields.set(key, copyOfCollection(value));
  return copy;
}

function copyOfCollection(value: Value): Value {
  if (value instanceof ArrayObject) return asSnapshot(new ArrayObject([...value.items]));
  if (!(value instanceof Collection)) return value;
  const copy = asSnapshot(new Collection(value.form));
  for (const [key, each] of value.entries) copy.entries.set(key, each);
  return copy;
}

function asSnapshot<T extends HeapObject>(copy: T): T {
  copy.isSnapshot = true;
  return copy;
}
