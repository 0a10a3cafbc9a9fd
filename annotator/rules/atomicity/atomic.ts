// `@atomic`: each call can be moved to one moment of its own, at which it runs alone.
//
// A call *commits* at its first write to shared state. With H the heap there, and alone(H) the call run by itself from H:
//
//   (commit)     the call commits                  ⇒  alone(H) gets to the same write, with the same live locals
//   (hindsight)  it ends and has never committed   ⇒  for the heap H of some moment of the call, alone(H) changes nothing
//                                                     and has the same result
//   (retry)      it comes round a loop             ⇒  it has changed nothing, not even its own objects
//   (remainder)  it has committed and goes on to use shared state  ⇒  its tasks are protected (see conflicts.ts)
//
// Soundness, by Lipton's reduction. Take any schedule. What a call does before it commits changes nothing, so it can be
// deleted, and by (commit) replaced with the start of alone(H). Each later step of the call commutes with all the steps
// of others that have run since the commit, because those don't conflict with its future; so it can be moved back to
// the commit. The call is then one block, between its start and its end, and does what it does alone. A call that
// never commits is put in at H by (hindsight), where it conflicts with no protected task and so sees no half-done call.
// All other tasks stay where they are, as steps of their own. A call that a store fails before it has changed anything
// counts as never made.
import type { Location } from "../../ir/location.js";
import { and, FALSE, fresh, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { type Access, type Event, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit } from "../../symbolic/transition.js";
import type { Account, Obligation, Probe } from "../obligation.js";
import { conflictAccount, staleAccount } from "./accounts.js";
import type { Futures } from "./conflicts.js";
import { notCovered, obligation, TEST_INSTEAD } from "./finding.js";
import { Replay } from "./replay.js";
import { sameData } from "./same-data.js";
import type { Moment } from "./segment.js";
import type { SharedState } from "./shared-state.js";
import { conditionOf, type Ending, type Position, type WholeCall } from "./whole-call.js";

type Result = Ending & { readonly kind: "return" | "throw" };

/** A read or write of a call at or after its commit, which must keep clear of the tasks that are protected. */
export interface Step {
  readonly guard: Term;
  readonly access: Access;
  readonly origin: Heap;
  readonly own: readonly Term[];
}

export class AtomicCall {
  private readonly replays = new Map<Heap, Replay>();

  constructor(
    private readonly shared: SharedState,
    readonly call: WholeCall,
  ) {}

  /** That the call has more to do with shared state after it has committed and let others run. */
  get goesOn(): Term {
    const { call, shared } = this;
    const accesses = call.starts.flatMap((position) =>
      this.ownEvents(position)
        .filter(({ event }) => shared.accessesIn(event).length > 0)
        .map(({ event, before }) => and(conditionOf(position), event.guard, this.committedAndLeft(position, before))),
    );
    const unfinished = call.endings.filter(({ kind }) => kind === "again" || kind === "lost");
    return or(
      ...accesses,
      ...unfinished.map((ending) => and(conditionOf(ending), this.committed(call.eventsTo(ending)))),
    );
  }

  /** Each kind of task that may be pending once the call has committed, and when. */
  get tasksAfterCommit(): (readonly [Term, ImplicitTask])[] {
    return this.call.starts.flatMap((position) => {
      const committed = and(conditionOf(position), this.committed(this.call.eventsTo(position)));
      const posted = this.ownEvents(position).flatMap(({ event, before }) =>
        event.kind === "post" && isImplicit(event.post.kind)
          ? [[and(conditionOf(position), event.guard, this.committed(before)), event.post.kind] as const]
          : [],
      );
      return [...posted, ...this.call.waiting.get(position.segment)!.map(({ kind }) => [committed, kind] as const)];
    });
  }

  get steps(): Step[] {
    const { shared } = this;
    return this.call.starts.flatMap((position) => {
      const events = this.ownEvents(position);
      const own = position.segment.lineage.flatMap(({ transition }) => transition.posts.map(({ keys }) => keys[0]!));
      const here = events.flatMap(({ event }) => (shared.isEffect(event) ? [event] : []));
      return events.flatMap(({ event, before }): Step[] => {
        const commits = this.committed(here.filter((each) => each === event || before.includes(each)));
        const guard = and(conditionOf(position), event.guard, commits);
        const made = shared.accessesIn(event).map((access) => ({ guard, access, origin: event.origin, own }));
        if (!shared.isEffect(event)) return made;
        const replay = this.replayIn(event.heap);
        const first = and(guard, not(this.committed(before)));
        const reads = before
          .flatMap((each) => shared.accessesIn(each))
          .filter(({ kind }) => kind === "read")
          .map((read) => replay.access(read));
        return [
          ...made,
          ...reads.map((access) => ({ guard: and(first, access.guard), access, origin: event.origin, own })),
        ];
      });
    });
  }

  /** `isProtected` says whether this call's own tasks are, once it has committed. */
  obligations(futures: Futures, protectedKinds: ReadonlySet<ImplicitTask>, isProtected: boolean): Obligation[] {
    const { call } = this;
    // A count of attempts is live at the commit, though it matters only if the attempt fails.
    const byResult = !isProtected && call.starts.some(({ segment }) => segment.generalised.size > 0);
    return [
      ...call.starts.flatMap((position) =>
        this.ownEvents(position).flatMap(({ event, before }) => this.atEvent(position, event, before, byResult)),
      ),
      ...call.endings.flatMap((ending) => {
        const committed = this.committed(call.eventsTo(ending));
        const guard = and(
          conditionOf(ending),
          ending.kind === "return" || ending.kind === "throw" || isProtected ? not(committed) : TRUE,
        );
        const busy = ending.background.filter(({ kind }) => this.shared.isBusy(kind));
        const why = "this starts a task that uses shared state beside it";
        return [
          ...busy.map((post) =>
            this.refuse(
              and(conditionOf(ending), post.guard, isProtected ? not(this.committedBy(ending, post.keys[0]!)) : TRUE),
              post.at,
              why,
            ),
          ),
          ...(ending.kind === "lost" ? [this.refuse(guard, ending.at, ending.why)] : []),
          ...(ending.kind === "again" ? this.retry(ending, guard) : []),
          ...(ending.kind === "return" || ending.kind === "throw"
            ? [
                this.hindsight(ending, guard, futures, protectedKinds),
                ...(byResult ? this.commitsToResult(ending) : []),
              ]
            : []),
        ];
      }),
    ];
  }

  private atEvent(position: Position, event: Event, before: readonly Event[], byResult: boolean): Obligation[] {
    const guard = and(conditionOf(position), event.guard, not(this.committed(before)));
    if (guard === FALSE) return [];
    if (event.kind === "reentry" && event.isInLoop)
      return [this.refuse(guard, event.at, "outside code is called in a loop, and may run other calls")];
    return this.shared.isEffect(event) && !byResult ? [this.commit(position, event, before, guard)] : [];
  }

  private commit(position: Position, write: Event, before: readonly Event[], guard: Term): Obligation {
    const { call } = this;
    const replay = this.replayIn(write.heap);
    const waiting = call.waiting.get(position.segment)!.flatMap(({ post }) => [...post.slots.values()]);
    const live = [...(write.kind === "write" ? write.live!() : []), ...waiting];
    const claim = and(
      replay.of(and(position.decided, write.guard)),
      replay.sameInputs(before, live),
      ...live.map(({ term }) => replay.same(term)),
    );
    return this.demand(guard, claim, write.at, (probe) =>
      staleAccount(this.shared, call, position, before, write.heap, probe, write),
    );
  }

  /** (commit) for a call that uses no shared state in a later step: alone, it makes the same writes and ends alike. */
  private commitsToResult(ending: Result): Obligation[] {
    const { call, shared } = this;
    const events = call.eventsTo(ending);
    return events.flatMap((write, index) => {
      const before = events.slice(0, index);
      const guard = shared.isEffect(write) ? and(conditionOf(ending), write.guard, not(this.committed(before))) : FALSE;
      if (guard === FALSE) return [];
      const replay = this.replayIn(write.heap);
      const claim = and(
        replay.of(ending.decided),
        replay.sameInputs(events, [ending.value]),
        replay.same(ending.value.term),
      );
      return [
        this.demand(guard, claim, write.at, (probe) =>
          staleAccount(shared, call, ending, before, write.heap, probe, write),
        ),
      ];
    });
  }

  private retry(ending: Ending & { kind: "again" }, guard: Term): Obligation[] {
    const events = this.call.eventsTo(ending);
    const since = ending.head.kind === "head" ? ending.head.moment : 0;
    const lasts = (event: Event): boolean =>
      event.kind === "write" &&
      event.table.role === "data" &&
      !event.isBirth &&
      !event.isForeign &&
      !this.shared.locks.tables.has(event.table) &&
      (event.keys[0]?.fn?.allocatedAt ?? 0) < since;
    return events
      .slice(events.indexOf(ending.head))
      .filter(lasts)
      .map(({ guard: written, at }) =>
        this.refuse(and(guard, written), at, "an attempt that is given up leaves this change behind"),
      );
  }

  private hindsight(
    ending: Result,
    uncommitted: Term,
    futures: Futures,
    protectedKinds: ReadonlySet<ImplicitTask>,
  ): Obligation {
    const { call, shared } = this;
    const events = call.eventsTo(ending);
    const outage =
      ending.kind === "throw" ? or(...events.flatMap(({ kind, guard }) => (kind === "outage" ? [guard] : []))) : FALSE;
    const afterCallbacks = events.flatMap((event) =>
      event.kind === "reentry" ? [{ guard: event.guard, heap: event.after, origin: event.after }] : [],
    );
    const moments: Moment[] = [
      ...ending.segment.lineage.flatMap((segment) => segment.moments),
      ...afterCallbacks,
    ].toReversed();
    const alike = call.endings.filter(
      (other): other is Result => other.kind === ending.kind && other.value.valueSet.meets(ending.value.valueSet),
    );
    const own = ending.segment.lineage.flatMap(({ transition }) => transition.posts.map(({ keys }) => keys[0]!));
    const isAlone = (other: Result, { heap, origin }: Moment): Term => {
      const replay = this.replayIn(heap);
      const theirs = call.eventsTo(other);
      const task = fresh("the other call", "Int");
      const reads = theirs.flatMap((event) => shared.accessesIn(event)).map((access) => replay.access(access));
      const clashes = reads.flatMap((read) =>
        futures.conflicts(read, origin, protectedKinds, own, task).map(({ happens }) => and(read.guard, happens)),
      );
      // A segment that the real call has not run has nothing to agree with.
      const inputs = theirs.filter((event) => event.kind === "input" || events.includes(event));
      const results = [
        { term: ending.value.term, heap: ending.heap, events },
        { term: other.value.term, heap: other.heap, events: theirs, view: replay.of },
      ] as const;
      return and(
        replay.of(other.decided),
        replay.changesNothing(theirs),
        replay.sameInputs(inputs, [other.value]),
        sameData(shared.context.execution, ...results),
        not(or(...clashes)),
      );
    };
    const ways = moments.map((moment) =>
      and(
        moment.guard,
        or(...[ending, ...alike.filter((other) => other !== ending)].map((other) => isAlone(other, moment))),
      ),
    );
    const reads = events.flatMap((event) => shared.accessesIn(event));
    const sees = reads.flatMap((read) =>
      futures
        .conflicts(read, read.origin, protectedKinds, own, fresh("the other call", "Int"))
        .map((conflict) => [and(read.guard, conflict.happens), { read, conflict }] as const),
    );
    return this.demand(and(uncommitted, not(outage)), or(...ways), ending.at, async (probe) => {
      const seen = await probe(sees);
      if (seen) return conflictAccount(call.method.name, seen.read, seen.conflict);
      return staleAccount(shared, call, ending, events, moments[0]!.heap, probe);
    });
  }

  private demand(guard: Term, claim: Term, at: Location, account: (probe: Probe) => Promise<Account>): Obligation {
    const { layout } = this.shared.context.execution;
    const concerns = new Set([layout.tokenHolder, ...this.shared.mutable]);
    return obligation(this.call.method, { transition: this.call.transition, guard, claim, at, concerns }, account);
  }

  private refuse(guard: Term, at: Location, why: string): Obligation {
    return notCovered(this.call.method, this.call.transition, guard, at, why, TEST_INSTEAD);
  }

  private replayIn(heap: Heap): Replay {
    return obtain(this.replays, heap, () => new Replay(this.shared, this.call, heap));
  }

  /** The events of the position's own segment, each with all that have come before it in the call. */
  private ownEvents(position: Position): { event: Event; before: readonly Event[] }[] {
    const all = this.call.eventsTo(position);
    const first = all.length - journalOf(position.segment.transition).length;
    return all.slice(first).map((event, index) => ({ event, before: all.slice(0, first + index) }));
  }

  private committed(events: readonly Event[]): Term {
    return or(...events.filter((event) => this.shared.isEffect(event)).map(({ guard }) => guard));
  }

  private committedBy(position: Position, task: Term): Term {
    const events = this.call.eventsTo(position);
    return this.committed(
      events.slice(
        0,
        events.findIndex((event) => event.kind === "post" && event.post.keys[0] === task),
      ),
    );
  }

  /** That the call had committed when others last ran, after these events. */
  private committedAndLeft(position: Position, before: readonly Event[]): Term {
    const earlier =
      before.length - before.filter((event) => journalOf(position.segment.transition).includes(event)).length;
    const callbacks = before.flatMap((event, index) =>
      index >= earlier && event.kind === "reentry" ? [and(event.guard, this.committed(before.slice(0, index)))] : [],
    );
    const isInLoop = journalOf(position.segment.transition).some((event) => event.kind === "reentry" && event.isInLoop);
    return or(this.committed(isInLoop ? before : before.slice(0, earlier)), ...callbacks);
  }
}
