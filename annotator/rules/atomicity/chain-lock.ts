// A chain of promises is a lock. In one step a call takes the promise P that is in a place, and leaves its own, T:
//
//   const result = this.tail.then(work); this.tail = result.catch(() => {});
//
//   (inside)   it uses shared state only after P has settled, and while T can't have
//   (order)    T settles only after P has
//   (clean-up) any other write to the place replaces a promise that has settled, or the T of a call that is done
//   (keys)     if two calls make accesses that conflict, they queue in the same place
//
// Soundness. By (order) and (clean-up), once the promise in a place has settled, so has the T of every call that queued
// there before. So by (inside), a call's uses all come after those of the calls before it, and by (keys) no use by one
// such call conflicts with the future of another that has begun. T can't settle while it waits for the promise whose
// tasks are running, or while its resolvers, which only the call itself has, have not been called.
import { AWAITED } from "../../flow/flow.js";
import type { Site } from "../../flow/value-set.js";
import { and, equal, FALSE, implies, is, ite, not, or, TRUE, unwrap, wrap } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { type Table, tablesIn } from "../../symbolic/heap/heap.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import { type Access, type Event, journalOf } from "../../symbolic/journal.js";
import { slotOf } from "../../symbolic/tasks/implicit.js";
import { isTracked } from "../../symbolic/tasks/promises.js";
import { isImplicit, type Transition } from "../../symbolic/transition.js";
import { rangedFunction } from "../../symbolic/values/value.js";
import type { Obligation } from "../obligation.js";
import { scenarioFor } from "../scenario.js";
import type { Futures } from "./conflicts.js";
import { obligation } from "./finding.js";
import type { Segment } from "./segment.js";
import type { SharedState } from "./shared-state.js";
import { conditionOf, type Position, type WholeCall } from "./whole-call.js";

/** A call that has the form of one under such a lock. */
export interface Queued {
  readonly call: WholeCall;
  /** The write of T. */
  readonly write: Access;
  /** The runs that break (inside), (order) or, in the call's own tasks, (clean-up). */
  readonly faults: Term;
  /** The transitions that run beside the call. */
  readonly background: readonly Transition[];
}

export function queuedCall(shared: SharedState, futures: Futures, call: WholeCall): Queued | undefined {
  const { execution } = shared.context;
  const first = call.starts[0]!.segment;
  const [write, another] = journalOf(first.transition).filter(
    (event): event is Access => isChange(shared, event) && event.table.sort === "Value",
  );
  const own =
    write &&
    first.transition.writes.find(({ table, guard, entry }) => table === write.table && guard === write.guard && entry)
      ?.entry;
  const promise = own && unwrap("object", own);
  const site = promise?.fn && execution.births.get(promise.fn);
  const isStraight =
    write &&
    !journalOf(first.transition)
      .slice(0, journalOf(first.transition).indexOf(write))
      .some(({ kind }) => kind === "head");
  if (
    !site ||
    !isStraight ||
    (another && another.guard === write.guard) ||
    call.endings.some(({ kind }) => kind === "lost")
  )
    return undefined;
  if (first.transition.cutPoints.some(({ writes }) => writes.some(({ table }) => table === write.table)))
    return undefined;
  const kinds = shared.descendants(call.endings.flatMap(({ background }) => background.map(({ kind }) => kind)));
  const background = [...kinds].flatMap((kind) => shared.transitionOf(kind) ?? []);
  const settles = (event: Event): boolean => event.kind === "settle" && event.promises.has(site);
  if (
    [...kinds].some((kind) => futures.of(kind).length > 0) ||
    [...shared.descendants([...kinds, ...call.beside])].some(
      (kind) => shared.transitionOf(kind) && journalOf(shared.transitionOf(kind)!).some(settles),
    )
  )
    return undefined;

  const previous = heldBefore(shared, write, write.table);
  const isAwaited = (value: Term): Term => or(not(is("object", previous)), equal(value, previous));
  const { awaited, covers } = waitsOf(first, promise);
  if (
    covers.size === 0 &&
    (!isTracked(execution, site) || shared.isChannel(site) || first.own.some((each) => each.promise === promise))
  )
    return undefined;
  const hasTurn = ({ segment }: Position): Term =>
    or(
      not(is("object", previous)),
      ...segment.lineage.flatMap(({ resumed }) =>
        resumed && !resumed.kind.rejected ? [isAwaited(resumed.awaited.term)] : [],
      ),
    );
  const isRelease = (event: Event): boolean => settles(event) || (isChange(shared, event) && event.heap !== write.heap);
  const faults = call.starts.flatMap((position) => {
    const events = call.eventsTo(position);
    const isCovered = covers.size === 0 || call.following.get(position.segment)!.some((each) => covers.has(each));
    return journalOf(position.segment.transition).map((event) => {
      const before = events.slice(0, events.indexOf(event));
      const holds = and(before.includes(write) ? write.guard : FALSE, hasTurn(position));
      const isReleased = or(...before.filter(isRelease).map(({ guard }) => guard));
      const needs = isRelease(event)
        ? and(
            holds,
            isChange(shared, event)
              ? and(isSamePlace(event, write), equal(heldBefore(shared, event, write.table), own!))
              : TRUE,
          )
        : shared.accessesIn(event).length > 0
          ? and(holds, not(isReleased), isCovered ? TRUE : FALSE)
          : TRUE;
      return and(conditionOf(position), event.guard, not(needs));
    });
  });
  const atEnds = call.endings.map((ending) => {
    const events = call.eventsTo(ending);
    // The head of a loop stands for each arrival only if the lock is held at all of them alike.
    const changes =
      ending.kind === "again"
        ? events
            .slice(events.indexOf(ending.head))
            .filter(isRelease)
            .map(({ guard }) => guard)
        : [];
    const isEarly = covers.size === 0 && ending.kind === "return" ? and(write.guard, not(hasTurn(ending))) : FALSE;
    return and(conditionOf(ending), or(...changes, isEarly));
  });
  const isOrdered =
    covers.size === 0
      ? TRUE
      : implies(write.guard, or(...awaited.map(([guard, value]) => and(guard, isAwaited(value)))));
  return {
    call,
    write,
    background,
    faults: or(...faults, ...atEnds, and(conditionOf(call.starts[0]!), not(isOrdered))),
  };
}

/** The promises that `promise` is sure to wait for, with itself, and what the last of them waits for. */
function waitsOf(
  { own }: Segment,
  promise: Term,
): { covers: Set<Term>; awaited: (readonly [guard: Term, value: Term])[] } {
  const covers = new Set<Term>();
  let awaited: (readonly [Term, Term])[] = [];
  for (let next = promise; ;) {
    const [only, other] = own.filter((each) => each.promise === next);
    if (only === undefined || other !== undefined || !("post" in only) || only.kind.rejected)
      return { covers, awaited };
    covers.add(next);
    awaited = [[TRUE, only.awaited.term]];
    next = unwrap("object", only.awaited.term);
  }
}

function isChange({ locks }: SharedState, event: Event): event is Access {
  return event.kind === "write" && !event.isBirth && locks.tables.has(event.table) && event.table.sort !== "Int";
}

function isSamePlace(change: Access, write: Access): Term {
  return and(...write.keys.map((key, index) => (key && change.keys[index] ? equal(key, change.keys[index]) : FALSE)));
}

function membersOf({ context: { execution } }: SharedState, place: Table): Table | undefined {
  const region = execution.layout.homes.get(place)?.region;
  return region && "form" in region && region.form === "map"
    ? execution.layout.keys(region satisfies Site).has
    : undefined;
}

/** What was in the place that is being changed. */
function heldBefore(shared: SharedState, { keys, heap }: Access, place: Table): Term {
  const members = membersOf(shared, place);
  if (keys.length !== place.keys.length || keys.includes(undefined)) return wrap("null");
  const entry = heap.read(place, ...(keys as Term[]));
  return members ? ite(heap.read(members, ...(keys as Term[])), entry, wrap("undefined")) : entry;
}

/** Whether some code changes the place that is neither one of the calls nor their background. */
export function isSharedWith(shared: SharedState, place: Table, others: readonly Event[]): boolean {
  return others.some((event) => isChange(shared, event) && [place, membersOf(shared, place)].includes(event.table));
}

/** (clean-up) for the tasks beside the calls, and (keys). They may need inferred facts. */
export function chainObligations(shared: SharedState, queued: readonly Queued[]): Obligation[] {
  const { execution } = shared.context;
  const { start } = execution.layout;
  const told =
    (message: string, { at }: Access) =>
    () => ({
      message,
      at,
      labels: [{ ...at, text: "" }],
      help: "queue all the calls that use this state in one place",
    });
  return queued.flatMap(({ call, write, background }) => {
    const { method } = call;
    const cleanUps = background.flatMap((transition) => {
      const { task } = transition.entry;
      const slot =
        task && isImplicit(task) && task.trigger === "await" && !task.rejected
          ? task.slots.get(slotOf(execution, task.statement, AWAITED))
          : undefined;
      return journalOf(transition)
        .filter((event): event is Access => isSharedWith(shared, write.table, [event]))
        .map((event) => {
          const claim = slot
            ? equal(heldBefore(shared, event, write.table), start.heap.read(slot, transition.running[0]!))
            : FALSE;
          return obligation(
            method,
            { transition, guard: event.guard, claim, at: event.at },
            told(`this may drop a call of ${method.name} from the queue`, event),
          );
        });
    });
    const mine = usesOf(shared, { call, write });
    const keys = queued.map((other) => {
      const theirs = usesOf(shared, other);
      const clashes = mine.uses.flatMap((first) =>
        theirs.uses
          .filter((second) => first.table === second.table && (first.kind === "write" || second.kind === "write"))
          .map((second) =>
            and(...first.keys.map((key, index) => (key && second.keys[index] ? equal(key, second.keys[index]) : TRUE))),
          ),
      );
      const claim = write.table === other.write.table ? isSamePlace(mine.write, theirs.write) : FALSE;
      const goal = {
        transition: scenarioFor(method),
        guard: and(mine.exists, theirs.exists, or(...clashes)),
        claim,
        at: write.at,
        concerns: shared.mutable,
      };
      return obligation(
        method,
        goal,
        told(`${method.name} and ${other.call.method.name} can use the same state under different locks`, write),
      );
    });
    return [...cleanUps, ...keys];
  });
}

/** The accesses of one more call, with those keys that follow from its arguments and from what never changes. */
function usesOf(
  shared: SharedState,
  { call, write }: Pick<Queued, "call" | "write">,
): { uses: Access[]; write: Access; exists: Term } {
  const { layout } = shared.context.execution;
  const copies = call.inputs.map(({ valueSet }) => rangedFunction("an argument", valueSet)());
  const names = new Map(
    call.inputs.flatMap(({ term }, index) => (term.fn ? [[term, copies[index]!.term] as const] : [])),
  );
  const isFixed = (key: Term): boolean =>
    isGeneral(key, [...names.keys()], layout.start) &&
    [...tablesIn(key)].every((table) => table.role === "data" && shared.interference.get(table) !== "all");
  const general = (access: Access): Access => ({
    ...access,
    keys: access.keys.map((key) => (key && isFixed(key) ? substitute(key, names) : undefined)),
  });
  const events = call.starts.flatMap(({ segment }) => journalOf(segment.transition));
  const exists = and(...copies.map(({ term, valueSet }) => layout.exists(term, valueSet, layout.start.heap)));
  return { uses: events.flatMap((event) => shared.accessesIn(event)).map(general), write: general(write), exists };
}
