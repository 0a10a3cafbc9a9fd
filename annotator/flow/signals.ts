// AbortController and AbortSignal. The pair that checked code makes has sites of its own, so that the marks tell who else
// can abort the signal, and who else can listen to it.
import type { Foreign, StatementOf } from "../ir/program.js";
import type { AbstractHeap } from "./abstract-heap.js";
import { type Site, ValueSet } from "./value-set.js";
import * as kinds from "./value-set.js";

export const ABORTED = "aborted";
export const SIGNAL = "signal";
/** The pseudo-member for a signal's controller, which whoever holds the signal can't reach. */
const CONTROLLER = "$controller";

/** What `abort` does with its reason: anybody who has the signal can read it. */
export const KEEPS_REASON: Foreign = {
  name: "abort",
  effect: "deferring",
  throws: false,
  fresh: false,
  result: { unknown: false, primitives: [], constants: [undefined], objects: [] },
};

/** The site of what one `new AbortController()` makes. */
export function controllerSite(heap: AbstractHeap, foreign: Foreign): Site {
  const type = foreign.result.objects[0]!;
  const made = { form: "opaque", outside: false } as const;
  const controller = heap.site(foreign, "controller", { ...made, type }, [SIGNAL]);
  const signal = heap.site(foreign, "signal", { ...made, type: type.member(SIGNAL).objects[0] }, [ABORTED]);
  heap.store(controller, SIGNAL, ValueSet.objects([signal]));
  heap.store(signal, CONTROLLER, ValueSet.objects([controller]));
  heap.store(signal, ABORTED, ValueSet.of(kinds.FALSE));
  return controller;
}

/** If the site is that of a controller which checked code makes. */
export function signalOf(heap: AbstractHeap, site: Site): Site | undefined {
  const signals = site.form === "opaque" && !site.outside ? [...heap.storedIn(site, SIGNAL).sites] : [];
  return signals.find((signal) => heap.storedIn(signal, CONTROLLER).sites.has(site));
}

export function isSignal({ form, type }: Site): boolean {
  return form === "opaque" && type?.stability(ABORTED) === "latch";
}

/** Which of the two modelled methods a call on the site's objects runs, if either. */
export function signalMethod(heap: AbstractHeap, site: Site, name: string): "abort" | "throwIfAborted" | undefined {
  if (heap.isStored(site, name)) return undefined;
  if (name === "abort") return signalOf(heap, site) && name;
  return name === "throwIfAborted" && isSignal(site) ? name : undefined;
}

export function isAbortedOutside(heap: AbstractHeap, signal: Site): boolean {
  return signal.outside || [...heap.storedIn(signal, CONTROLLER).sites].some((site) => heap.is("escaped", site));
}

/** Only checked code has it, so no listener but its own can stop the event, and nobody can dispatch a false one. */
export function isPrivateSignal(heap: AbstractHeap, site: Site): boolean {
  return isSignal(site) && !heap.is("escaped", site);
}

export function mayHaveListeners(heap: AbstractHeap, signal: Site): boolean {
  return heap.is("escaped", signal) || heap.is("holdsCallbacks", signal);
}

/** A signal stays private only if each of its listeners is added plainly, and does not take the event, which leads back to it. */
export function noteSignalListener(
  heap: AbstractHeap,
  { procedure, args, when }: StatementOf<"defer">,
  [emitter, event, listener]: readonly ValueSet[],
): void {
  const ignoresEvent = (site: Site): boolean =>
    site.form === "record"
      ? procedure.parameters.length === args.length
      : site.procedure?.parameters.length === 0 && !site.procedure.rest;
  const isPlain = when.kind === "listener" && when.distinct && !when.hasOptions && event!.isOnly(kinds.STRING);
  if (!isPlain || ![...listener!.sites].every(ignoresEvent)) heap.escape(emitter!.filter(0, isSignal));
}
