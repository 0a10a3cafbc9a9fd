// What foreign code can do with the objects that it is given.
import { obtain } from "../support/collections.js";
import type { Foreign } from "../ir/program.js";
import { lineage, proceduresOf } from "../ir/walk.js";
import { isCallable, ValueSet, type Site } from "./value-set.js";
import type { AbstractHeap } from "./abstract-heap.js";
import { HOOK } from "./properties.js";

export function isHarmless({ effect }: Foreign): boolean {
  return effect === "pure" || effect === "harmless";
}

/**
 * The objects that an object holds, also privately, since its methods can change those. Foreign code does not write a
 * checked class, so the walk stops at one.
 */
export function partsOf(abstractHeap: AbstractHeap, site: Site): Site[] {
  if (site.class?.checked || site.form === "opaque") return [];
  const names = new Set([...abstractHeap.contentsOf(site), ...(site.class ? abstractHeap.namesOf(site) : [])]);
  return [...names].flatMap((name) => [...abstractHeap.member(site, name).sites]);
}

/** The objects inside the given ones, at any depth. */
export function insideOf(abstractHeap: AbstractHeap, given: ValueSet): Set<Site> {
  const inside = new Set([...given.sites].flatMap((site) => partsOf(abstractHeap, site)));
  for (const site of inside) for (const part of partsOf(abstractHeap, site)) inside.add(part);
  return inside;
}

/** Passes `externallyMutable` on to what is inside an object, and `reachesCheckedCode` to what it is inside. */
export function spreadMarks(abstractHeap: AbstractHeap): void {
  for (const site of abstractHeap.marked("shared")) {
    if (canHold(site)) abstractHeap.mark("holdsCallbacks", site);
    for (const name of abstractHeap.contentsOf(site)) abstractHeap.share(abstractHeap.storedIn(site, name));
  }
  const holders = new Map<Site, Site[]>();
  for (const site of abstractHeap.marked("externallyMutable")) {
    if (reachesCheckedCode(site) || abstractHeap.is("holdsCallbacks", site))
      abstractHeap.mark("reachesCheckedCode", site);
    for (const type of abstractHeap.externalViewsOf(site))
      for (const name of abstractHeap.contentsOf(site))
        abstractHeap.addExternalView(abstractHeap.storedIn(site, name), type.member(name));
    for (const part of partsOf(abstractHeap, site)) {
      abstractHeap.mark("externallyMutable", part);
      obtain(holders, part, () => []).push(site);
    }
  }
  for (const site of abstractHeap.marked("reachesCheckedCode"))
    holders.get(site)?.forEach((holder) => abstractHeap.mark("reachesCheckedCode", holder));
}

const HOLDS_ONLY_DATA = /^(Date|RegExp|URL|URLSearchParams|Headers|DataView|ArrayBuffer|Buffer|\w+\d+\w*Array)$/;

/** Whether foreign code can keep a callback in the object. */
export function canHold({ form, type, class: definition }: Site): boolean {
  return (form === "opaque" && !HOLDS_ONLY_DATA.test(type?.foreign?.builtIn ?? "")) || !!definition?.extendsForeign;
}

/** Calling an outside function allows for all that an escaped one can do, so those need no call of their own. */
export function isCalledAsForeign(abstractHeap: AbstractHeap, callee: ValueSet): (site: Site) => boolean {
  const hasOutside = [...callee.sites].some(({ form, outside }) => outside && form === "function");
  return (site) =>
    site.outside || (hasOutside && site.form !== "function" && isCallable(site) && abstractHeap.is("escaped", site));
}

/** Whether foreign code that holds such an object can run checked code with it. */
export function reachesCheckedCode(site: Site): boolean {
  if (site.class === undefined) return isCallable(site) && site.form !== "settler";
  const members = lineage(site.class).flatMap((definition) => [...definition.members.values()]);
  return site.class.checked || members.some((member) => member.public && proceduresOf(member).length > 0);
}

/**
 * The part of a receiver that counts as given. A method of a foreign base class, or a function that is merely kept in a
 * field, does not write the fields of the object that checked code calls it on.
 */
export function givenReceiver(receiver: ValueSet): ValueSet {
  return receiver.filter(0, (site) => site.form !== "instance" && (site.outside || site.form !== "record"));
}

/** An anonymous object may be any that foreign code has been given before. */
export function withKnown(abstractHeap: AbstractHeap, given: ValueSet): ValueSet {
  return abstractHeap.behind(given, (site) => abstractHeap.is("externallyMutable", site));
}

/** How a call behaves when its function came from outside as a value: it may be any code at all. */
export function untraced({ isSlice }: AbstractHeap, foreign: Foreign, source: ValueSet): Foreign {
  // It may be a function that the slice leaves out, of which neither the type nor what is said of outside code holds.
  const mayBeOwn = isSlice && [...source.sites].some(({ anonymous }) => anonymous);
  const own = mayBeOwn && { result: HOOK.result, inert: false };
  return { ...foreign, effect: "reentrant", throws: true, domain: undefined, fresh: false, ...own };
}
