// Ghost state for proofs of progress: which promises still wait for a resolver, and how many tasks work for each object.
// A count is never above the real number, so "the count is positive" always means that such a task exists.
import { PROMISE } from "../../flow/abstract-heap.js";
import { AWAITED } from "../../flow/flow.js";
import type { Site } from "../../flow/value-set.js";
import { and, atMost, equal, FALSE, implies, int, ite, less, not, plus, TRUE, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import type { Heap, Table } from "../heap/heap.js";
import { Memo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { slotOf } from "../tasks/implicit.js";
import { isTracked, isUnresolved, REJECTED } from "../tasks/promises.js";
import type { ImplicitTask } from "../transition.js";
import { siteTest, type Value } from "../values/value.js";

const opens = new Memo<null, Table>();
const countsBySlot = new Memo<Table, TaskCounts>();
const resolverSites = new Memo<null, ReadonlySet<Site>>();

/** The owner of a footprint whose `posts` are the kinds of task that may wait for an open promise. */
const WAITERS = Symbol("waiters");

/** The tasks of one kind, by the object in one of their `this` slots. */
export interface TaskCounts {
  readonly slot: Table;
  readonly all: Table;
  /** By promise and object: those that await the promise. It means nothing once that is no longer open. */
  readonly waiting: Table;
  /** Those that await no open promise: one that a resolver has rejected, or anything else. */
  readonly rejected: Table;
  readonly resolved: Table;
}

/** The sites of `new Promise` and its like, whose resolvers only checked code can call. */
export function resolverSitesOf(execution: ExecutionContext): ReadonlySet<Site> {
  const { abstractHeap } = execution.flow;
  return resolverSites.get(execution.layout, null, () => {
    const settlers = abstractHeap.sites.filter(({ form }) => form === "settler");
    const sites = settlers.flatMap((settler) => [...abstractHeap.member(settler, PROMISE).sites]);
    return new Set(sites.filter((site) => isTracked(execution, site)));
  });
}

/** A promise of such a site is open from when it is made until one of its resolvers is called. */
export function openTable({ layout }: ExecutionContext): Table {
  return opens.get(layout, null, () => ({
    name: "open",
    role: "task",
    keys: ["Int"],
    sort: "Bool",
    axiom: (entry, [promise], heap) =>
      implies(entry, and(isUnresolved(layout, heap, promise!), less(promise!, heap.read(layout.clock)))),
    show: ([promise]) => `isUnsettled(${promise})`,
  }));
}

export function countsOf({ layout }: ExecutionContext, { trigger, slots }: ImplicitTask): TaskCounts[] {
  if (trigger !== "await" && trigger !== "timer" && trigger !== "callback") return [];
  const count = (name: string, ...keys: "Int"[]): Table => ({
    name,
    role: "ghost",
    keys,
    sort: "Int",
    axiom: (entry) => atMost(int(0), entry),
    show: (shown) => `${name}(${shown.join(", ")})`,
  });
  return [...slots]
    .filter(([{ name }, { valueSet }]) => name === "this" && valueSet!.kinds === 0)
    .map(([, slot]) =>
      countsBySlot.get(layout, slot, () => ({
        slot,
        all: count("tasks", "Int"),
        waiting: count("waiters", "Int", "Int"),
        rejected: count("rejectedTasks", "Int"),
        resolved: count("resolvedTasks", "Int"),
      })),
    );
}

export function awaitedBy(execution: ExecutionContext, kind: ImplicitTask, heap: Heap, task: Term): Value | undefined {
  const isWaiting = kind.trigger === "await" && !kind.rejected;
  const slot = isWaiting ? kind.slots.get(slotOf(execution, kind.statement, AWAITED)) : undefined;
  return slot && { term: heap.read(slot, task), valueSet: slot.valueSet! };
}

/** In which of the counts a pending task is. */
export function standingOf(
  execution: ExecutionContext,
  kind: ImplicitTask,
  heap: Heap,
  task: Term,
): Record<"waiting" | "rejected" | "resolved" | "promise", Term> | undefined {
  const awaited = awaitedBy(execution, kind, heap, task);
  const sites = [...(awaited?.valueSet.sites ?? [])].filter((site) => resolverSitesOf(execution).has(site));
  if (awaited === undefined || sites.length === 0) return undefined;
  const [promise, hasResolvers] = [identityOf(awaited), siteTest(awaited.term, sites)];
  const waiting = and(hasResolvers, heap.read(openTable(execution), promise));
  const rejected = and(hasResolvers, equal(heap.read(execution.layout.promiseState, promise), REJECTED));
  return { promise, waiting, rejected, resolved: and(not(waiting), not(rejected)) };
}

/** To be called when a task has joined the pending set or left it. */
export function countTask(machine: Machine, kind: ImplicitTask, task: Term, was: Term, isNow: Term): void {
  const { execution } = machine;
  const standing = standingOf(execution, kind, machine.state.heap, task);
  const step = (table: Table, keys: readonly Term[], applies: Term): void => {
    const before = machine.read(table, ...keys);
    const [joins, leaves] = [and(applies, isNow, not(was)), and(applies, was, not(isNow), less(int(0), before))];
    machine.write(table, keys, ite(joins, plus(before, int(1)), ite(leaves, plus(before, int(-1)), before)));
  };
  for (const counts of countsOf(execution, kind)) {
    const object = unwrap("object", machine.read(counts.slot, task));
    step(counts.all, [object], TRUE);
    if (standing === undefined) continue;
    const waiters = machine.footprint(WAITERS);
    waiters.add(waiters.posts, kind);
    // A task that resumes awaited no open promise.
    if (isNow !== FALSE) step(counts.waiting, [standing.promise, object], standing.waiting);
    for (const group of ["rejected", "resolved"] as const) step(counts[group], [object], standing[group]);
  }
}

/** To be called before a resolver settles the promise. Whoever waits for it can run from now on. */
export function countWoken(machine: Machine, promise: Term, group: "resolved" | "rejected"): void {
  const { execution } = machine;
  const { heap } = machine.state;
  const isFirst = heap.read(openTable(execution), promise);
  for (const kind of machine.footprint(WAITERS).posts) {
    for (const { waiting, [group]: woken } of countsOf(execution, kind as ImplicitTask)) {
      machine.fill(woken, [], ([object]) =>
        plus(heap.read(woken, object!), ite(isFirst, heap.read(waiting, promise, object!), int(0))),
      );
    }
  }
  machine.write(openTable(execution), [promise], FALSE);
}
