// How the checker sees a `Store`: as a map from keys, as text, to entries that never change.
import { KEY, type ObjectType, type OutsideType, VALUE } from "../../ir/program.js";
import type { ts } from "../../project/compiler.js";
import { madeUp, NOTHING, objectOf, primitive, union, UNKNOWN } from "./outside.js";

/** Only the proofs that are about a store's contents pay for them. To any other, a store is outside code. */
export function asksAboutStores(files: readonly ts.SourceFile[]): boolean {
  return files.some(({ text }) =>
    /@(\w+\.)?(atomic|linearizable|settles|eventually)\b|\b(atomic|linearizable) as\b|\.peek\(/.test(text),
  );
}

export function entryType(value: OutsideType): ObjectType {
  const members: Record<string, OutsideType> = { value: union([value, NOTHING]), version: primitive("natural") };
  const type: ObjectType = {
    ...madeUp("record"),
    member: (name) => (Object.hasOwn(members, name) ? members[name]! : UNKNOWN),
    required: () => Object.keys(members),
    kinship: (other) => (other === type ? "narrower" : "apart"),
  };
  return type;
}

export function storeType(value: OutsideType): ObjectType {
  const entries = objectOf(entryType(value));
  const type: ObjectType = {
    ...madeUp("map"),
    isStore: true,
    member: (name) => (name === KEY ? primitive("string") : name === VALUE ? entries : UNKNOWN),
    kinship: (other) => (other.isStore ? "narrower" : "apart"),
  };
  return type;
}
