// What `object[key]` means for each site. The flow analysis and the executor both ask here, so they can't disagree.
import { type Foreign, ITEM, type OutsideType, type Procedure } from "../ir/program.js";
import { findMember, lineage } from "../ir/walk.js";
import { unique } from "../support/collections.js";
import type { AbstractHeap } from "./abstract-heap.js";
import {
  BIGINT,
  BOOLEAN,
  NATURAL,
  NULLISH,
  NUMBER,
  type Site,
  STRING,
  SYMBOL,
  UNDEFINED,
  ValueSet,
} from "./value-set.js";

export type Property =
  | { readonly kind: "field" | "item" | "length" | "size" }
  /** Foreign code answers, with whatever it likes. */
  | { readonly kind: "volatile" }
  /** If it is `replaceable`, code assigns to it, and the method is found only while the field is undefined. */
  | { readonly kind: "method"; readonly procedure: Procedure; readonly replaceable: boolean }
  | { readonly kind: "accessor"; readonly getter?: Procedure; readonly setter?: Procedure };

export function isIndex(name: string): boolean {
  return /^(0|[1-9]\d{0,8})$/.test(name);
}

export function propertyOf(abstractHeap: AbstractHeap, site: Site, name: string): Property {
  const defined = abstractHeap.accessorOf(site, name);
  if (defined) return { kind: "accessor", getter: defined.getter, setter: defined.setter };
  switch (site.form) {
    case "instance": {
      const member = findMember(site.class!, name);
      if (member?.method)
        return {
          kind: "method",
          procedure: member.method,
          replaceable: abstractHeap.isMutable(site, name) || abstractHeap.isStored(site, name),
        };
      if (member?.getter || member?.setter) return { kind: "accessor", getter: member.getter, setter: member.setter };
      const isInherited = member === undefined && (site.class!.extendsForeign || name in Object.prototype);
      return { kind: isInherited ? "volatile" : "field" };
    }
    case "record":
    case "cell":
      return { kind: name in Object.prototype && !abstractHeap.isStored(site, name) ? "volatile" : "field" };
    case "unknown":
    case "array":
      if (name === "length") return { kind: site.form === "array" ? "length" : "field" };
      return { kind: isIndex(name) ? "item" : site.form === "array" && name in Array.prototype ? "volatile" : "field" };
    case "map":
    case "set":
      return { kind: name === "size" ? "size" : "volatile" };
    case "opaque":
      return { kind: site.type?.stability(name) === "volatile" ? "volatile" : "field" };
    default:
      return { kind: "volatile" };
  }
}

/** The names that a key of this value set can have, or `undefined` if they are too many to list. */
export function namesIn(key: ValueSet): string[] | undefined {
  if (key.sites.size > 0 || key.whole & ~(BOOLEAN | NULLISH)) return undefined;
  const units = [undefined, null, true, false].filter((unit) => key.admits(unit));
  return unique([...key.constants, ...units].map(String));
}

/** The names that a computed key must be compared with. It finds any other property under OTHER. */
export function knownNames(abstractHeap: AbstractHeap, site: Site): string[] {
  const declared = site.class ? lineage(site.class).flatMap((definition) => [...definition.members.keys()]) : [];
  return unique([...abstractHeap.namesOf(site), ...declared]).filter(
    (name) => !name.startsWith("#") || !declared.includes(name),
  );
}

/** What an object finds under the names that it lacks, once the value has become its prototype. */
export function inheritedFrom(abstractHeap: AbstractHeap, prototype: ValueSet): ValueSet {
  const holders = [...prototype.sites].filter(({ form }) => form === "record" || form === "instance");
  return ValueSet.union(
    holders.flatMap((site) => [...abstractHeap.namesOf(site)].map((name) => abstractHeap.member(site, name))),
  );
}

const MUTATORS: Partial<Record<Site["form"], readonly string[]>> = {
  array: ["push", "pop", "shift", "unshift", "splice", "sort", "reverse", "fill", "copyWithin"],
  map: ["set", "delete", "clear"],
  set: ["add", "delete", "clear"],
};

/** Whether checked code gives the object a method that is named like one that changes such a collection. */
export function imitates({ class: definition }: Site, form: Site["form"]): boolean {
  return definition !== undefined && (MUTATORS[form] ?? []).some((name) => findMember(definition, name)?.method);
}

/** The receivers that an access to one of these names may meet. */
export function receiversOf(
  abstractHeap: AbstractHeap,
  object: ValueSet,
  names: readonly string[] | undefined,
): ValueSet {
  const has = (site: Site, name: string): boolean =>
    abstractHeap.isStored(site, name) ||
    (site.class ? findMember(site.class, name) !== undefined : abstractHeap.namesOf(site).has(name)) ||
    (MUTATORS[site.form]?.includes(name) ?? false) ||
    ["item", "length", "size"].includes(propertyOf(abstractHeap, site, name).kind);
  return abstractHeap.behind(
    object,
    (site) => site.form !== "unknown" && (names?.some((name) => has(site, name)) ?? true),
  );
}

const UNKNOWN_TYPE = { unknown: true, primitives: [], constants: [], objects: [] };
export const HOOK = {
  name: "a conversion",
  effect: "harmless",
  throws: true,
  fresh: false,
  result: UNKNOWN_TYPE,
} as const;

export function isThenable(abstractHeap: AbstractHeap, site: Site): boolean {
  if (site.outside) return false;
  const { kind } = propertyOf(abstractHeap, site, "then");
  return kind === "method" || kind === "accessor" || abstractHeap.isStored(site, "then");
}

/** The pseudo-member for what an array literal starts with at one index. */
export const positionOf = (index: number): string => `$item ${index}`;

/** The length of an array literal that nothing changes. */
export function fixedLength(abstractHeap: AbstractHeap, site: Site): number | undefined {
  return abstractHeap.isMutable(site, ITEM) ? undefined : site.length;
}

/** What one index of an array can give. A tuple that nothing changes keeps its positions apart. */
export function itemValueSet(abstractHeap: AbstractHeap, site: Site, index: number): ValueSet {
  const length = fixedLength(abstractHeap, site);
  if (length !== undefined)
    return index < length ? abstractHeap.storedIn(site, positionOf(index)) : ValueSet.of(UNDEFINED);
  const isDeclared = site.outside && index < (site.type?.minimumLength ?? 0) && !abstractHeap.isMutable(site, ITEM);
  return isDeclared
    ? abstractHeap.outside(site.type!.member(String(index)))
    : abstractHeap.member(site, ITEM).or(ValueSet.of(UNDEFINED));
}

const PROTOTYPES: readonly (readonly [number, object])[] = [
  [BOOLEAN, Boolean.prototype],
  [NUMBER, Number.prototype],
  [STRING, String.prototype],
  [BIGINT, BigInt.prototype],
  [SYMBOL, Symbol.prototype],
];

/** The kinds of primitive that have a property of this name. */
export function kindsWith(name: string): number {
  return PROTOTYPES.reduce(
    (kinds, [kind, prototype]) => (name in prototype || name.startsWith("@@") ? kinds | kind : kinds),
    0,
  );
}

/** What `primitive[key]` can give. */
export function primitiveMember(abstractHeap: AbstractHeap, kinds: number, key: ValueSet, type: OutsideType): ValueSet {
  const [names, missing] = [namesIn(key), ValueSet.of(UNDEFINED)];
  if (names?.length === 1 && names[0] === "length")
    return ValueSet.of((kinds & STRING ? NATURAL : 0) | (kinds & ~STRING ? UNDEFINED : 0));
  const isNamed = names ? names.some((name) => kinds & kindsWith(name)) : !key.isOnly(NUMBER);
  const isCharacter = kinds & STRING && (names?.some(isIndex) ?? true);
  return ValueSet.union([
    missing,
    isNamed ? abstractHeap.outside(type) : missing,
    isCharacter ? ValueSet.of(STRING) : missing,
  ]);
}

const EMITTING = new Set(["emit", "dispatchEvent", "abort"]);
const READING = new Set(["includes", "indexOf", "lastIndexOf", "has"]);

/** A call that was described for another type of receiver says nothing about an array, a map or a set. */
export function foreignOn({ form }: Site, name: string, foreign: Foreign): Foreign {
  // An emitter may be typed as an interface of the user's, or as `any`.
  if (foreign.effect === "unknown" && EMITTING.has(name))
    return { ...foreign, effect: "reentrant", emits: name === "emit" };
  if (name === "@@iterator" && form !== "opaque" && form !== "instance") return { ...HOOK, throws: false };
  if ((form !== "array" && form !== "map" && form !== "set") || READING.has(name)) return foreign;
  return {
    ...foreign,
    effect: foreign.effect === "reentrant" ? "reentrant" : "unknown",
    throws: true,
    domain: undefined,
    fresh: false,
    result: HOOK.result,
  };
}

/** Whether a computed key can find a method that JavaScript or foreign code gives the object. */
export function hasForeignMembers({ form, class: definition }: Site): boolean {
  return definition ? definition.extendsForeign : form !== "record" && form !== "unknown";
}
