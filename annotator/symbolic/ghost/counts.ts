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
import { and, atMost, equal, forall, fresh, implies, int, ite, less, not, or, plus, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { Machine } from "../execute/machine.js";
import { Heap, originOf, type Table } from "../heap/heap.js";
import { Layout, NONE } from "../heap/layout.js";
import { Memo, PairMemo } from "../heap/memo.js";
import { identityOf, type Part } from "../heap/regions.js";
import type { ImplicitTask } from "../transition.js";
import { UNDEFINED } from "../values/value.js";
import { ownerOf } from "./owners.js";

const waitingTables = new Memo<ImplicitTask, Table>();
const settledTables = new PairMemo<Site, boolean, Table>();
const heirTables = new Memo<Layout, Table>();
const claimingKinds = new WeakSet<ImplicitTask>();

function countTable({ clock }: Layout, name: string, more: (heap: Heap) => Term = () => TRUE): Table {
  const perHeap = new Map<Heap, Term>();
  return {
    name,
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    axiom: (entry, [owner], heap) =>
      and(
        atMost(int(0), entry),
        or(equal(entry, int(0)), less(owner!, heap.read(clock))),
        obtain(perHeap, heap, () => more(heap)),
      ),
    show: () => name,
  };
}

export function isCounted({ trigger }: ImplicitTask): boolean {
  return trigger === "await" || trigger === "callback";
}

/** By owner: how many tasks of the kind are pending. It is tied to the tasks only as far as 0, 1 and 2 or more. */
export function waitingCount(layout: Layout, kind: ImplicitTask): Table {
  return waitingTables.get(layout, kind, () => {
    const table: Table = countTable(layout, `callsWaitingOnLine${kind.at.line}`, (heap) => {
      const [task, other] = [fresh("task", "Int"), fresh("other", "Int")];
      const count = heap.read(table, ownerOf(task));
      const isSecond = and(
        heap.read(kind.pending, other),
        not(equal(other, task)),
        equal(ownerOf(other), ownerOf(task)),
      );
      const counts = and(less(int(0), count), forall([other], implies(isSecond, less(int(1), count))));
      return forall([task], implies(heap.read(kind.pending, task), counts));
    });
    return table;
  });
}

/** By owner: how many of the site's promises have been rejected, or else resolved, and have not woken their heirs. */
export function settledCount(layout: Layout, site: Site, rejected: boolean): Table {
  return settledTables.get(layout, site, rejected, () =>
    countTable(layout, rejected ? "promisesRejected" : "promisesResolved"),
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

function add(machine: Machine, table: Table, owner: Term, amount: 1 | -1, when: Term = TRUE): void {
  machine.write(table, [owner], plus(machine.read(table, owner), ite(when, int(amount), int(0))));
}

/** To be called when a task becomes pending, and when it stops being so. */
export function countTask(machine: Machine, kind: ImplicitTask, owner: Term, amount: 1 | -1): void {
  if (!isCounted(kind)) return;
  const table = waitingCount(machine.layout, kind);
  if (amount < 0) machine.assume(less(int(0), machine.read(table, owner)));
  add(machine, table, owner, amount);
  machine.noteMove(table, int(0), int(amount));
}

/** `isFirst` says whether this is the call that resolves or rejects it. */
export function countSettling(machine: Machine, promise: Part, rejected: boolean, isFirst: Term): void {
  const table = settledCount(machine.layout, promise.site, rejected);
  add(machine, table, ownerOf(identityOf(promise.value)), 1, and(promise.test, isFirst));
  machine.noteMove(table, int(0), int(1), promise.test);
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

function staysInField({ transition, stack, layout }: Machine, promise: Term): boolean {
  const isStored = transition.writes.some(
    ({ table, entry, bornAfter }) => table.role === "data" && bornAfter === undefined && entry === promise,
  );
  if (isStored) return true;
  const arms = new Set([promise]);
  for (const { operator, args } of arms) if (operator === "ite") arms.add(args[1]!).add(args[2]!);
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

/** A task resumes, since its promise has settled. That still counts, unless it has woken another heir. */
export function countWaking(machine: Machine, kind: ImplicitTask, task: Term, promise: Part, isRejected: Term): void {
  const identity = identityOf(promise.value);
  const [heir, owner] = [machine.read(heirTable(machine.layout), identity), ownerOf(identity)];
  for (const rejected of [false, true]) {
    const table = settledCount(machine.layout, promise.site, rejected);
    const isIt = and(promise.test, rejected ? isRejected : not(isRejected));
    const counts = and(isIt, or(equal(heir, task), equal(heir, NONE)));
    machine.assume(implies(counts, less(int(0), machine.read(table, owner))));
    add(machine, table, owner, -1, and(isIt, equal(heir, task)));
    if (isHeirKind(kind)) machine.noteMove(table, int(0), int(-1), isIt);
  }
}
