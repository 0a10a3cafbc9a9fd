// The values that make a library function, or a conversion, throw.
import { type Accepted, type Foreign, ITEM, OTHER } from "../ir/program.js";
import { findMember } from "../ir/walk.js";
import type { AbstractHeap } from "./abstract-heap.js";
import { primitivesOf } from "./declared.js";
import { BIGINT, isCallable, kindOf, type Site, SYMBOL, UNDEFINED, ValueSet } from "./value-set.js";

const REFUSED_KINDS = { key: 0, text: SYMBOL, number: SYMBOL | BIGINT, json: BIGINT } as const;
/** The built-in objects that always have a text, and a form in JSON. */
const PLAIN_VALUES = /^(Date|URL|URLSearchParams|RegExp|Buffer|Uint8Array)$/;
const ERRORS = /^(\w*Error|ErrnoException|DOMException)$/;

/** The part of the values that is not accepted. `around` has the objects that these are inside. */
export function refused(heap: AbstractHeap, values: ValueSet, accepted: Accepted, around: Site[] = []): ValueSet {
  if (accepted === "anything") return ValueSet.EMPTY;
  if (typeof accepted === "string")
    return values.filter(REFUSED_KINDS[accepted], (site) => !converts(heap, site, accepted === "json", around));
  const { primitives = [], constants = [], range: [low, high] = [1, 0], objects = [], items } = accepted;
  const listed = primitivesOf({ unknown: false, primitives, constants, objects: [] });
  const isInRange = (value: unknown): boolean =>
    Number.isInteger(value) && low <= Number(value) && Number(value) <= high;
  const isRefused = (site: Site): boolean => {
    if (items && site.form === "array") return !refused(heap, heap.member(site, ITEM), items).isEmpty;
    const names = ["object", isCallable(site) ? "function" : site.form, site.type?.foreign?.builtIn];
    return !objects.some((name) => names.includes(name));
  };
  const others = [...values.constants].filter((each) => !listed.admits(each) && !isInRange(each));
  const rest = values.filter(values.whole & ~listed.whole, isRefused);
  return ValueSet.union([
    rest,
    ...others.filter((each) => kindOf(each) & ~rest.whole).map((each) => ValueSet.constant(each)),
  ]);
}

/** Whether the objects can be turned into text or into JSON. Their own hooks are followed apart from this. */
function converts(heap: AbstractHeap, site: Site, toJson: boolean, around: Site[]): boolean {
  const builtIn = site.type?.foreign?.builtIn ?? "";
  if (PLAIN_VALUES.test(builtIn) || (!toJson && ERRORS.test(builtIn)) || isCallable(site)) return true;
  if (site.form === "map" || site.form === "set" || site.form === "promise") return true;
  // JSON has no form for a cycle.
  if (around.includes(site)) return !toJson;
  const holdsOnly = (name: string): boolean =>
    refused(heap, heap.member(site, name), toJson ? "json" : "text", [...around, site]).isEmpty;
  if (site.form === "array") return holdsOnly(ITEM);
  // A record may have no prototype, and so no `toString`.
  if (!toJson) return site.class !== undefined || site.form === "timer" || heap.isStored(site, "toString");
  const isOurs = !site.outside && !heap.is("externallyMutable", site) && !site.class?.extendsForeign;
  if (!isOurs || (site.class ? findMember(site.class, "toJSON") : heap.isStored(site, "toJSON"))) return false;
  return (site.form === "record" || site.form === "instance") && [...heap.namesOf(site), OTHER].every(holdsOnly);
}

/**
 * For each argument, the values that may make the call throw, or true if it may throw whatever they are. `spread` is
 * what any further arguments may be.
 */
export function refusedArguments(
  heap: AbstractHeap,
  { throws, domain }: Foreign,
  args: readonly ValueSet[],
  spread?: ValueSet,
): ValueSet[] | true {
  if (!domain || !throws) return throws || [];
  const further = ValueSet.of(UNDEFINED).or(spread ?? ValueSet.EMPTY);
  const isRefused = (values: ValueSet, accepted: Accepted): boolean => !refused(heap, values, accepted).isEmpty;
  if (domain.args.slice(args.length).some((accepted) => isRefused(further, accepted))) return true;
  if (spread && isRefused(spread, domain.rest)) return true;
  return args.map((values, position) => refused(heap, values, domain.args[position] ?? domain.rest));
}
