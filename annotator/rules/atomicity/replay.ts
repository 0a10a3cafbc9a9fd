// What a call would have done alone: its own terms, with each read of shared state made in one and the same heap.
//
// Soundness. A term of the call is a function of the arguments, of what it has read, and of unknowns: the answers of
// outside code, and the results of what is modelled only roughly. Putting another heap's entries in place of what it has
// read gives the run that starts in that heap and is never disturbed, provided that the unknowns can stay the same. They
// can if all that went into each is the same, which the journal's inputs record and `sameInputs` demands. A local that
// was forgotten at the head of a loop has its first value again: alone, the call gets there only once.
import type { Site } from "../../flow/value-set.js";
import { and, equal, implies, not, TRUE } from "../../smt/build.js";
import { transformer } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { type Epoch, type Heap, originOf, type Table } from "../../symbolic/heap/heap.js";
import { reachableFrom, tablesOfSites } from "../../symbolic/heap/reach.js";
import { type Access, type Event, journalOf } from "../../symbolic/journal.js";
import type { Value } from "../../symbolic/values/value.js";
import { sameTerm } from "./same-data.js";
import { epochOf } from "./segment.js";
import type { SharedState } from "./shared-state.js";
import type { WholeCall } from "./whole-call.js";

export class Replay {
  readonly of: (term: Term) => Term;

  constructor(
    private readonly shared: SharedState,
    call: WholeCall,
    heap: Heap,
  ) {
    const segments = call.starts.map(({ segment }) => segment);
    const reentries = segments
      .flatMap(({ transition }) => journalOf(transition))
      .flatMap((event) => (event.kind === "reentry" ? [event.after] : []));
    const epochs = new Set<Epoch>([
      ...segments.flatMap((segment) => [...segment.epochs]),
      ...reentries.map((after) => epochOf(shared.context.execution, after)),
    ]);
    const generalised = new Map(segments.flatMap((segment) => [...segment.generalised]));
    // A marker only switches on what is known at the head of a loop or after a callback.
    const markers = new Set([...call.transition.cutPoints, ...call.transition.resumptions].map(({ marker }) => marker));
    for (const truth of segments.flatMap(({ truths }) => [...truths])) markers.add(truth);
    const first = (term: Term): Term => new Replay(shared, call, heap).of(generalised.get(term)!);
    const outright = (term: Term): Term | undefined =>
      markers.has(term) ? TRUE : generalised.has(term) ? first(term) : undefined;
    this.of = transformer(outright, (term, keys) => {
      const origin = originOf(term.fn);
      return origin && epochs.has(origin.epoch) && shared.tables.has(origin.table)
        ? heap.read(origin.table, ...keys)
        : undefined;
    });
  }

  same(term: Term): Term {
    return sameTerm(term, this.of(term));
  }

  /** The read, as it is made alone. */
  access(access: Access): Access {
    return { ...access, guard: this.of(access.guard), keys: access.keys.map((key) => key && this.of(key)) };
  }

  /**
   * That the events have the same inputs, wherever they happen alone. An object that never changes, and that neither
   * others nor the `kept` values can reach, matters only through the terms that have read it.
   */
  sameInputs(events: readonly Event[], kept: readonly Value[]): Term {
    const { shared } = this;
    const { execution } = shared.context;
    const roots: Site[] = kept.flatMap(({ valueSet }) => [...valueSet.sites]);
    const reached = tablesOfSites(execution, reachableFrom(execution, roots));
    const matters = (table: Table): boolean =>
      reached.has(table) || shared.tables.has(table) || shared.mutable.has(table);
    return and(
      ...events.map((event) => {
        if (
          this.shared.isEffect(event) ||
          (event.kind === "write" && !event.isBirth && !event.isForeign && event.table.role === "data")
        )
          return equal(event.guard, this.of(event.guard));
        if (event.kind !== "input" || (event.tables && event.tables.length > 0 && !event.tables.some(matters)))
          return TRUE;
        return implies(this.of(event.guard), and(...event.terms.map((term) => this.same(term))));
      }),
    );
  }

  /** That alone, none of the events changes shared state. */
  changesNothing(events: readonly Event[]): Term {
    return and(...events.filter((event) => this.shared.isEffect(event)).map(({ guard }) => not(this.of(guard))));
  }
}
