// Copies and names the state of ordinary objects. Unlike `structuredClone`, it keeps classes, and it refuses what it
// can't see into instead of dropping it.
import { primitiveLiteral } from "./literal.js";

/** Thrown at a value with state that can't be read: a closure, a `#private` field, a `WeakMap`. */
export class Opaque extends Error {}

const HIDDEN_STATE = /\.#[\w$]|__private|_?classPrivate|_class_private|\[native code\]/;
const transparent = new WeakMap<object, number>();
let classes = 0;

/** A number for a prototype whose objects keep all their state in ordinary fields. */
function classOf(prototype: object | null): number {
  if (prototype === null || prototype === Object.prototype) return 0;
  let number = transparent.get(prototype);
  if (number === undefined) {
    const { constructor } = prototype;
    if (HIDDEN_STATE.test(String(constructor))) throw new Opaque(`a ${constructor.name}, which has hidden state`);
    classOf(Reflect.getPrototypeOf(prototype));
    transparent.set(prototype, (number = ++classes));
  }
  return number;
}

function isObject(value: unknown): value is object {
  if (typeof value === "function" || typeof value === "symbol") throw new Opaque(`a ${typeof value}`);
  return typeof value === "object" && value !== null;
}

/** A deep copy, with the same sharing inside. */
export function copy<T>(value: T, copies?: Map<object, unknown>): T {
  if (!isObject(value)) return value;
  copies ??= new Map();
  return (copies.get(value) ?? copyObject(value, copies)) as T;
}

function copyObject(original: object, copies: Map<object, unknown>): object {
  const begin = <T>(empty: T): T => (copies.set(original, empty), empty);
  const prototype = Reflect.getPrototypeOf(original);
  if (prototype === Array.prototype) {
    const array = begin<unknown[]>([]);
    for (const item of original as unknown[]) array.push(copy(item, copies));
    return array;
  }
  if (prototype === Map.prototype) {
    const map = begin(new Map());
    for (const [key, item] of original as Map<unknown, unknown>) map.set(copy(key, copies), copy(item, copies));
    return map;
  }
  if (prototype === Set.prototype) {
    const set = begin(new Set());
    for (const item of original as Set<unknown>) set.add(copy(item, copies));
    return set;
  }
  if (original instanceof Date) return begin(new Date(original));
  if (original instanceof Uint8Array) return begin(Uint8Array.prototype.slice.call(original));
  classOf(prototype);
  const object = begin(Object.create(prototype) as Record<string, unknown>);
  for (const key of Object.keys(original)) {
    const value = copy((original as typeof object)[key], copies);
    if (key === "__proto__") Object.defineProperty(object, key, { value, enumerable: true, writable: true });
    else object[key] = value;
  }
  return object;
}

/** A copy if one can be made, and otherwise the value itself. */
export function copyIfPlain<T>(value: T): T {
  try {
    return copy(value);
  } catch (error) {
    if (error instanceof Opaque) return value;
    throw error;
  }
}

/** Text that is equal only for values that no code can tell apart: order, classes and sharing all count. */
export function stateKey(value: unknown, seen?: Map<object, number>): string {
  if (!isObject(value)) return Object.is(value, -0) ? "-0" : primitiveLiteral(value);
  seen ??= new Map();
  const number = seen.get(value);
  if (number !== undefined) return `@${number}`;
  seen.set(value, seen.size);
  const prototype = Reflect.getPrototypeOf(value);
  let key: string;
  if (prototype === Array.prototype || prototype === Set.prototype) {
    key = prototype === Array.prototype ? "[" : "S";
    for (const item of value as Iterable<unknown>) key += `${stateKey(item, seen)},`;
  } else if (prototype === Map.prototype) {
    key = "M";
    for (const [name, item] of value as Map<unknown, unknown>)
      key += `${stateKey(name, seen)}:${stateKey(item, seen)},`;
  } else if (value instanceof Date || value instanceof Uint8Array) {
    key = value instanceof Date ? `D${value.getTime()}` : `B${value.join()}`;
  } else {
    key = `{${classOf(prototype)} `;
    for (const name of Object.keys(value)) {
      key += `${name.length}:${name}${stateKey((value as Record<string, unknown>)[name], seen)},`;
    }
  }
  return `${key}]`;
}
