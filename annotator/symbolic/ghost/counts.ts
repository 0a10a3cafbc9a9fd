// Counted tokens. For each owner: how many of its calls wait at each place, and how many of its promises have settled
// without waking the task that they are meant for. The second is a slot or a lock on its way from one holder to the next:
//
//   release() { const wake = this.waiters.shift(); if (wake) wake(); else this.taken -= 1; }
//
// The counts are kept exactly, so what this file assumes of them is true of every program. Which sums of them equal which
// fields is for inference/counting to guess.
import type { Site } from "../../flow/value-set.js";
import { type Procedure, VALUE } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import {
  allEqual,
  and,
  atMost,
  equal,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  ite,
  less,
  not,
  or,
  plus,
  TRUE,
  wrap,
} from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { Machine } from "../execute/machine.js";
import { Heap, originOf, type Table } from "../heap/heap.js";
import { Layout, NONE } from "../heap/layout.js";
import { Memo, PairMemo } from "../heap/memo.js";
import { identityOf, isMutable, type Part } from "../heap/regions.js";
import type { ImplicitTask, Write } from "../transition.js";
import { UNDEFINED } from "../values/value.js";
import { laneOf } from "./lanes.js";
import { ownerOf } from "./owners.js";

const waitingTables = new Memo<ImplicitTask, Count>();
const settledTables = new PairMemo<Site, boolean, Count>();
const heirTables = new Memo<Layout, Table>();
const claimingKinds = new WeakSet<ImplicitTask>();

/** How many tasks or promises there are of one sort: by owner, and by owner and lane. */
export interface Count {
  readonly total: Table;
  readonly byLane: Table;
}

/** The entry of one of a count's tables in which the task or promise counts. */
export function rowIn({ keys }: Table, identity: Term): Term[] {
  return keys.length === 1 ? [ownerOf(identity)] : [ownerOf(identity), laneOf(identity)];
}

function newCount({ clock }: Layout, name: string, more?: (table: Table, heap: Heap) => Term): Count {
  const tableBy = (keys: Table["keys"]): Table => {
    const perHeap = new Map<Heap, Term>();
    const table: Table = {
      name,
      kind: "count",
      role: "ghost",
      keys,
      sort: "Int",
      axiom: (entry, [owner], heap) =>
        and(
          atMost(int(0), entry),
          or(equal(entry, int(0)), less(owner!, heap.read(clock))),
          more ? obtain(perHeap, heap, () => more(table, heap)) : TRUE,
        ),
      show: () => name,
    };
    return table;
  };
  return { total: tableBy(["Int"]), byLane: tableBy(["Int", "Value"]) };
}

export function isCounted({ trigger }: ImplicitTask): boolean {
  return trigger === "await" || trigger === "callback";
}

/** How many tasks of the kind are pending. It is tied to the tasks only as far as 0, 1 and 2 or more. */
export function waitingCounts(layout: Layout, kind: ImplicitTask): Count {
  return waitingTables.get(layout, kind, () =>
    newCount(layout, `callsWaitingOnLine${kind.at.line}`, (table, heap) => {
      const [task, other] = [fresh("task", "Int"), fresh("other", "Int")];
      const count = heap.read(table, ...rowIn(table, task));
      const isBeside = allEqual(rowIn(table, other), rowIn(table, task));
      const isSecond = and(heap.read(kind.pending, other), not(equal(other, task)), isBeside);
      const counts = and(less(int(0), count), forall([other], implies(isSecond, less(int(1), count))));
      return forall([task], implies(heap.read(kind.pending, task), counts));
    }),
  );
}

export function waitingCount(layout: Layout, kind: ImplicitTask): Table {
  return waitingCounts(layout, kind).total;
}

/** How many of the site's promises have been rejected, or else resolved, and have not woken their heirs. */
export function settledCounts(layout: Layout, site: Site, rejected: boolean): Count {
  return settledTables.get(layout, site, rejected, () =>
    newCount(layout, rejected ? "promisesRejected" : "promisesResolved"),
  );
}

/** By promise: the one task that takes over what its settling hands on, or NONE as yet. Others may wait for it too. */
export function heirTable(layout: Layout): Table {
  return heirTables.get(layout, layout, () => ({
    name: "heirOf",
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    show: ([promise]) => `heirOf(${promise})`,
  }));
}

/** `row` is an owner and a lane. */
function add(machine: Machine, { total, byLane }: Count, row: readonly Term[], amount: Term): void {
  for (const table of [total, byLane]) {
    const keys = row.slice(0, table.keys.length);
    machine.write(table, keys, plus(machine.read(table, ...keys), amount));
  }
}

/** Assumes that the count is at least 1 where the test holds. */
function assumeCounted(machine: Machine, { total, byLane }: Count, row: readonly Term[], test: Term): void {
  const isPositive = (table: Table): Term => less(int(0), machine.read(table, ...row.slice(0, table.keys.length)));
  machine.assume(implies(test, and(isPositive(total), isPositive(byLane))));
}

/** To be called when a task becomes pending, and when it stops being so. `row` is its owner and its lane. */
export function countTask(machine: Machine, kind: ImplicitTask, row: readonly Term[], amount: 1 | -1): void {
  if (!isCounted(kind)) return;
  const count = waitingCounts(machine.layout, kind);
  if (amount < 0) assumeCounted(machine, count, row, TRUE);
  add(machine, count, row, int(amount));
  machine.noteMove(count.total, int(0), int(amount));
}

/** `isFirst` says whether this is the call that resolves or rejects it. */
export function countSettling(machine: Machine, promise: Part, rejected: boolean, isFirst: Term): void {
  const count = settledCounts(machine.layout, promise.site, rejected);
  add(machine, count, rowIn(count.byLane, identityOf(promise.value)), ite(and(promise.test, isFirst), int(1), int(0)));
  machine.noteMove(count.total, int(0), int(1), promise.test);
}

/**
 * A task that begins to wait becomes the promise's heir, unless the promise stays in a field for others:
 *
 *   const before = this.tail; this.tail = mine; await before;   // the heir
 *   await this.loop;                                            // not the heir
 */
export function claim(machine: Machine, kind: ImplicitTask, task: Term, promises: readonly Part[]): void {
  const [{ value } = { value: UNDEFINED }] = promises;
  if (promises.length === 0 || staysInField(machine, value.term)) return;
  const [heirs, promise] = [heirTable(machine.layout), identityOf(value)];
  const isFree = and(or(...promises.map(({ test }) => test)), equal(machine.read(heirs, promise), NONE));
  machine.write(heirs, [promise], ite(isFree, task, machine.read(heirs, promise)));
  claimingKinds.add(kind);
}

function staysInField({ transition, stack, layout, execution }: Machine, promise: Term): boolean {
  const arms = new Set([promise]);
  for (const { operator, args } of arms) {
    const choice = operator === "wrap" ? args[0] : undefined;
    if (operator === "ite") arms.add(args[1]!).add(args[2]!);
    else if (choice?.operator === "ite") choice.args.slice(1).forEach((arm) => arms.add(wrap("object", arm)));
  }
  const isKept = ({ table, entry }: Write): boolean =>
    table.role === "data" && arms.has(entry!) && isMutable(execution, table);
  // In one step, a call may store its promise and the next call take it out again.
  const last = new Map(transition.writes.map((write) => [write.table, write]));
  if ([...last.values()].some(isKept)) return true;
  const sources = [...arms].flatMap(({ fn }) => originOf(fn)?.table ?? []).filter(({ role }) => role === "data");
  const replaced = new Set(stack.flatMap(({ procedure }) => membersGivenObjects(procedure)));
  return sources.some((table) => !replaced.has(layout.homes.get(table)?.member ?? table.name));
}

function membersGivenObjects({ body }: Procedure): string[] {
  return statementsOf(body).flatMap((statement) => {
    if (statement.kind === "insert") return [VALUE];
    if (!("value" in statement) || statement.value?.kind === "constant") return [];
    if (statement.kind === "set" && statement.key.kind === "constant") return [String(statement.key.value)];
    return statement.kind === "store" ? [statement.global.name] : [];
  });
}

export function isHeirKind(kind: ImplicitTask): boolean {
  return claimingKinds.has(kind);
}

/**
 * Takes a promise that has settled out of the count, if `taker` is its heir. It counts until then, so the count is not 0.
 * Guesses take it that this happens where `isMeant` holds.
 */
export function countTaking(machine: Machine, promise: Part, isRejected: Term, taker: Term, isMeant: Term): void {
  const identity = identityOf(promise.value);
  const heir = machine.read(heirTable(machine.layout), identity);
  for (const rejected of [false, true]) {
    const count = settledCounts(machine.layout, promise.site, rejected);
    const [row, isIt] = [rowIn(count.byLane, identity), and(promise.test, rejected ? isRejected : not(isRejected))];
    assumeCounted(machine, count, row, and(isIt, or(equal(heir, taker), equal(heir, NONE))));
    if (isMeant === FALSE) continue;
    add(machine, count, row, ite(and(isIt, equal(heir, taker)), int(-1), int(0)));
    machine.noteMove(count.total, int(0), int(-1), and(isIt, isMeant));
  }
}
