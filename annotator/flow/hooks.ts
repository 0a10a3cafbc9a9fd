// The code that JavaScript and libraries run without a call being written: `toString`, `toJSON`, getters and setters.
import type { Conversion, Foreign } from "../ir/program.js";
import type { AbstractHeap } from "./abstract-heap.js";
import { HOOK, knownNames, propertyOf } from "./properties.js";
import { type Site, ValueSet } from "./value-set.js";

/** The pseudo-member for what is stored under a computed symbol, such as `inspect.custom`. */
export const UNDER_SYMBOL = "$symbol";
/** The pseudo-member for what an object's hooks return, which `JSON.stringify` and `inspect` go on into. */
export const REPLACEMENT = "$replacement";

export interface Hook {
  readonly site: Site;
  readonly name: string;
  readonly kind: "method" | "getter" | "under a symbol";
}

const CONVERTING = ["toString", "valueOf", "@@toPrimitive"];
/** Only the language's own syntax calls these. */
const NOT_HOOKS = /^@@(asyncIterator|dispose|asyncDispose)$/;

/** `[custom]` is `inspect.custom`. */
export const isHook = (name: string, looks: Conversion["looks"]): boolean =>
  CONVERTING.includes(name) ||
  (name === "toJSON" && looks === "deep") ||
  (!!looks && /^(@@|\[custom\]|\[Symbol\.for\()/.test(name));

/** Printing or copying an object reads these, even from its prototype. */
export const isReadDeeply = (name: string): boolean =>
  /^(name|message|stack|cause|errors|href|length|size|buffer|type|data|transfer|\d+|@@.*)$/.test(name);

/** The hooks that may run when the value is converted, or a library looks at it. */
export function hooksIn(heap: AbstractHeap, value: ValueSet, looks: Conversion["looks"]): Hook[] {
  const sites = new Set(value.sites);
  for (const site of sites) {
    if (looks !== "deep" && site.form !== "array") continue;
    const members = site.class ? [...heap.namesOf(site)] : heap.contentsOf(site);
    for (const member of [...members, REPLACEMENT])
      heap.storedIn(site, member).sites.forEach((inner) => sites.add(inner));
  }
  return [...sites].flatMap((site) => hooksOf(heap, site, looks));
}

function hooksOf(heap: AbstractHeap, site: Site, looks: Conversion["looks"]): Hook[] {
  const hooks: Hook[] = [];
  const isCalled = (name: string): boolean => isHook(name, looks);
  for (const name of new Set([...CONVERTING, "toJSON", ...(looks ? knownNames(heap, site) : [])])) {
    if (NOT_HOOKS.test(name)) continue;
    const { kind } = propertyOf(heap, site, name);
    const isRead = looks === "shallow" || (looks === "deep" && (!site.class || isReadDeeply(name)));
    if (kind === "accessor" && (isRead || isCalled(name))) hooks.push({ site, name, kind: "getter" });
    else if (isCalled(name) && (kind === "method" || mayBeFunction(heap, site, name)))
      hooks.push({ site, name, kind: "method" });
  }
  if (looks && heap.storedIn(site, UNDER_SYMBOL).sites.size > 0)
    hooks.push({ site, name: UNDER_SYMBOL, kind: "under a symbol" });
  return hooks;
}

/** A `toString` that is no function makes the conversion throw, which calling it shows. */
function mayBeFunction(heap: AbstractHeap, site: Site, name: string): boolean {
  return CONVERTING.includes(name) ? heap.isStored(site, name) : heap.storedIn(site, name).sites.size > 0;
}

/**
 * The call that a read or a write of a foreign object's property may really be. A read of what a package declares as a
 * plain property runs checked code only if the object was made from some, as in `computed(() => ...).value`.
 */
export function accessorCall(heap: AbstractHeap, site: Site, name: string, use: "read" | "write"): Foreign | undefined {
  const foreign = { ...HOOK, name: `the ${use === "read" ? "getter" : "setter"} of \`${name}\`` };
  // In a slice it may be any object that the code which is left out has come by.
  if (heap.isSlice && site.anonymous) return { ...foreign, effect: "reentrant", inert: false };
  const isForeign = site.form === "opaque" || site.class?.extendsForeign || (site.form === "record" && site.outside);
  const accessor = isForeign ? site.type?.accessor?.(name) : undefined;
  if (!accessor || (use === "read" && !accessor.readThrows)) return undefined;
  const { library, isDeclaredAsOne } = accessor;
  const mayCallBack = isDeclaredAsOne || heap.is("computes", site);
  // What is declared as plain data, and has no methods, is taken to be so.
  if (site.form === "record" && !mayCallBack && (use === "read" || !library)) return undefined;
  const runsCode = library !== undefined && (mayCallBack || (use === "write" && site.form !== "record"));
  return runsCode ? { ...foreign, effect: accessor.isAnyCode ? "reentrant" : "unknown", library } : foreign;
}
