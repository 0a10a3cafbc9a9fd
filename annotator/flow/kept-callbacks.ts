// Who outside holds checked code, and so which foreign calls can run some before they return.
import type { Foreign, Procedure } from "../ir/program.js";
import type { AbstractHeap } from "./abstract-heap.js";
import { canHold, insideOf, isHarmless, partsOf, reachesCheckedCode } from "./exposure.js";
import { isCallable, type Site, ValueSet } from "./value-set.js";

const BUILT_IN = ["language", "node", "relyloop"];

export class KeptCallbacks {
  /** The libraries that have been given checked code. */
  private readonly libraries: Set<string>;
  /** For each emitter, the events that checked code may listen to. */
  private readonly events = new Map<Site, ValueSet>();
  /** The listeners that were added in a way that has no model, such as with a rest parameter, and their events. */
  readonly unmodelled = new Map<Procedure, ValueSet>();

  constructor(private readonly heap: AbstractHeap) {
    this.libraries = new Set(heap.hookedLibraries);
  }

  noteListener(emitter: ValueSet, event: ValueSet): void {
    for (const site of emitter.sites) {
      this.heap.widen(this.events, site, event);
      if (canHold(site)) this.heap.mark("holdsCallbacks", site);
      if (site.type?.foreign) this.heap.learn(this.libraries, site.type.foreign.library);
    }
  }

  /** A call may connect the objects that it sees, as `pipe` does, so that using one runs the callbacks of another. */
  noteCall(foreign: Foreign, receiver: ValueSet, args: readonly ValueSet[], returned: ValueSet): void {
    const { heap } = this;
    if (isHarmless(foreign) || (foreign.effect === "deferring" && foreign.library === undefined)) return;
    const given = ValueSet.union(args);
    const hold = (sites: Iterable<Site>): void => {
      for (const site of sites) if (canHold(site)) heap.mark("holdsCallbacks", site);
    };
    const holds = (values: ValueSet): boolean => [...values.sites].some((site) => heap.is("holdsCallbacks", site));
    if (foreign.effect === "reentrant") heap.share(returned);
    if (foreign.effect !== "deferring" && holds(returned))
      hold([...given.sites].flatMap((site) => [site, ...partsOf(heap, site)]));
    if (holds(receiver)) hold(returned.sites);
    if (foreign.listens) {
      const [event = ValueSet.EMPTY] = args;
      // `process.on` has no receiver.
      this.noteListener(receiver.sites.size > 0 ? receiver : heap.anything, event);
      for (const site of given.sites) if (site.procedure) heap.widen(this.unmodelled, site.procedure, event);
    }
    // A known function that is given a signal, say, connects nothing.
    const isKept = (site: Site): boolean =>
      foreign.effect === "deferring" ? reachesCheckedCode(site) : heap.is("reachesCheckedCode", site);
    const reached = [...given.sites, ...insideOf(heap, given)];
    if (!reached.some(isKept)) return;
    hold([...receiver.sites, ...returned.sites]);
    for (const library of librariesOf(foreign, receiver)) heap.learn(this.libraries, library);
    if (!foreign.listens && reached.some(isCallable))
      for (const site of [...receiver.sites, ...returned.sites]) heap.mark("computes", site);
  }

  /** Whether checked code may run before the foreign call returns. */
  reenters(foreign: Foreign, receiver: ValueSet, args: readonly ValueSet[]): boolean {
    if (foreign.inert) return false;
    if (foreign.effect === "reentrant" || foreign.announces?.some((event) => this.isHeard(receiver, event)))
      return true;
    if (isHarmless(foreign)) return false;
    if (this.heap.isSlice) return foreign.effect !== "deferring" || foreign.library !== undefined;
    const given = ValueSet.union(args);
    if (foreign.effect === "deferring") return foreign.library !== undefined && this.hasHooks(foreign, receiver, given);
    const all = given.or(receiver);
    const leadsBack = (site: Site): boolean => reachesCheckedCode(site) || this.heap.is("holdsCallbacks", site);
    return (
      [...all.sites, ...insideOf(this.heap, all)].some(leadsBack) ||
      librariesOf(foreign, receiver).some((library) => this.libraries.has(library))
    );
  }

  /** A known function puts off its callback, but not a function among its options, or a subclass's `_write`. */
  private hasHooks({ listens }: Foreign, receiver: ValueSet, given: ValueSet): boolean {
    if (!listens && [...receiver.sites].some((site) => site.class?.extendsForeign)) return true;
    const objects = [...given.sites].filter((site) => !isCallable(site));
    return [...objects, ...insideOf(this.heap, given)].some(reachesCheckedCode);
  }

  /** With no emitter given, as for `process.exit`, any will do. */
  private isHeard(emitter: ValueSet, event: string): boolean {
    if (this.heap.isSlice) return true;
    // A package may run its callbacks from a listener of its own.
    if (event === "exit" && [...this.libraries].some((name) => !BUILT_IN.includes(name))) return true;
    const isShared = (site: Site): boolean => site.outside || this.heap.is("escaped", site);
    if (this.heap.heardEvents.includes(event) && (emitter.sites.size === 0 || [...emitter.sites].some(isShared)))
      return true;
    const isAny = emitter.sites.size === 0 || [...emitter.sites].some(({ anonymous }) => anonymous);
    return [...this.events].some(
      ([site, events]) => events.admits(event) && (isAny || site.anonymous || emitter.sites.has(site)),
    );
  }
}

function librariesOf({ library }: Foreign, receiver: ValueSet): string[] {
  const all = [library, ...[...receiver.sites].map(({ type }) => type?.foreign?.library)];
  return all.filter((each) => each !== undefined);
}
