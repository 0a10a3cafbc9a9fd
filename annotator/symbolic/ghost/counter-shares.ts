// Who has added what to a counter, as in `active++` before an await and `active--` after it. A table of shares is ghost state, so
// any way of keeping it is sound. It lets "my share is still in the counter" be a fact about one task.
import { BOOLEAN, INTEGER, type Site } from "../../flow/value-set.js";
import {
  and,
  apply,
  atMost,
  equal,
  forall,
  fresh,
  int,
  integerOf,
  ite,
  less,
  minus,
  or,
  plus,
  times,
  TRUE,
  unwrap,
} from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Machine } from "../execute/machine.js";
import { type Table, tablesIn } from "../heap/heap.js";
import { type Layout, MADE_IN } from "../heap/layout.js";
import { PairMemo } from "../heap/memo.js";
import { forgetPromise } from "../tasks/promises.js";
import { isImplicit, type Step } from "../transition.js";
import type { Value } from "../values/value.js";

const sharesByCounter = new PairMemo<Table, Direction, CounterShares>();

/** Tasks borrow from a counter by raising it, as with `active`, or by lowering it, as with `permits`. */
export type Direction = Step["direction"];

export interface CounterShares {
  /** By the counter's keys and a token. It is never negative. */
  readonly share: Table;
  /** The sum of the shares. */
  readonly owed: Table;
}

export function sharesOfCounter(layout: Layout, counter: Table, direction: Direction): CounterShares {
  return sharesByCounter.get(layout, counter, direction, (): CounterShares => {
    const common = { role: "ghost", sort: "Int" } as const;
    const owed: Table = {
      ...common,
      name: "owed",
      keys: counter.keys,
      axiom: (entry, [object], heap) =>
        and(atMost(int(0), entry), object ? or(equal(entry, int(0)), less(object, heap.read(layout.clock))) : TRUE),
      show: (keys) => `allSharesOf(${counter.show(keys)})`,
    };
    const share: Table = {
      ...common,
      name: "share",
      kind: "share",
      keys: [...counter.keys, "Int"],
      axiom: (entry, keys, heap) => and(atMost(int(0), entry), atMost(entry, heap.read(owed, ...keys.slice(0, -1)))),
      show: (keys) => `shareOf(${counter.show(keys.slice(0, -1))})`,
    };
    return { share, owed };
  });
}

/** A captured flag such as `released`. What is paid back under its guard is charged to the token that made it. */
export function isOnceFlag({ flow: { abstractHeap } }: Pick<Machine, "flow">, site: Site): boolean {
  return (
    site.form === "cell" && abstractHeap.isMutable(site, "value") && abstractHeap.member(site, "value").isOnly(BOOLEAN)
  );
}

export function noteOnceFlag(machine: Machine, site: Site, cell: Value): void {
  if (isOnceFlag(machine, site)) machine.onceFlag = { frame: machine.frame, cell: unwrap("object", cell.term) };
}

/** Writes a field or a global, and keeps its tables of shares. */
export function writeCounter(machine: Machine, table: Table, keys: readonly Term[], entry: Term): void {
  if (isCounter(machine, table)) {
    const change = minus(unwrap("integer", entry), unwrap("integer", machine.read(table, ...keys)));
    if (tablesIn(entry).has(table)) step(machine, table, keys, change);
    else forgive(machine, table, keys);
  }
  const isEmptied = entry.operator === "wrap" && entry.args.length === 0 && keys[0]?.fn?.allocatedAt === undefined;
  if (isEmptied) forgetPromise(machine, { term: machine.read(table, ...keys), valueSet: table.valueSet! });
  machine.write(table, keys, entry);
}

/** To be called before a map's entry changes. A key that is absent counts as 0. */
export function stepMapValue(machine: Machine, map: Site, keys: readonly Term[], entry: Term | undefined): void {
  const [table, { has }] = [machine.layout.value(map), machine.layout.keys(map)];
  if (entry === undefined)
    forgetPromise(
      machine,
      { term: machine.read(table, ...keys), valueSet: table.valueSet! },
      machine.read(has, ...keys),
    );
  if (!isCounter(machine, table)) return;
  const before = ite(machine.read(has, ...keys), unwrap("integer", machine.read(table, ...keys)), int(0));
  step(machine, table, keys, minus(entry ? unwrap("integer", entry) : int(0), before));
}

function isCounter({ isPredicate }: Machine, { valueSet }: Table): boolean {
  return !isPredicate && valueSet!.sites.size === 0 && (valueSet!.kinds & INTEGER) !== 0;
}

/** A counter gets a table of shares once some later task is seen to pay it back. */
function directionsOf(machine: Machine, table: Table, change?: Term): Direction[] {
  const footprint = machine.footprint(table);
  const { task } = machine.transition.entry;
  const amount = change && integerOf(change);
  if (change && task && isImplicit(task)) {
    if (amount === undefined || amount < 0) footprint.add(footprint.flags, "raised");
    else if (footprint.flags.has("falls")) footprint.add(footprint.flags, "lowered");
  }
  if (amount !== undefined && amount < 0) footprint.add(footprint.flags, "falls");
  return (["raised", "lowered"] as const).filter((direction) => footprint.flags.has(direction));
}

function step(machine: Machine, table: Table, keys: readonly Term[], change: Term): void {
  const { layout, onceFlag } = machine;
  const account =
    onceFlag && machine.stack.includes(onceFlag.frame) ? apply(MADE_IN, onceFlag.cell) : machine.read(layout.token);
  for (const direction of directionsOf(machine, table, change)) {
    const { share, owed } = sharesOfCounter(layout, table, direction);
    const amount = direction === "raised" ? change : times(int(-1), change);
    const before = machine.read(share, ...keys, account);
    const after = ite(less(plus(before, amount), int(0)), int(0), plus(before, amount));
    const sum = plus(machine.read(owed, ...keys), minus(after, before));
    machine.write(share, [...keys, account], after);
    // The new sum has a name so that it can bring along what is true of every sum.
    const [total, other] = [fresh("owed", "Int"), fresh("strand", "Int")];
    const coversEach = forall([other], atMost(machine.read(share, ...keys, other), total));
    total.fn!.axioms.push(() => and(equal(total, sum), coversEach));
    machine.write(owed, keys, total);
    machine.transition.steps.push({ counter: table, direction, keys, amount, guard: machine.guard });
  }
}

function forgive(machine: Machine, table: Table, keys: readonly Term[]): void {
  for (const direction of directionsOf(machine, table)) {
    const { share, owed } = sharesOfCounter(machine.layout, table, direction);
    machine.fill(share, keys, () => int(0));
    machine.write(owed, keys, int(0));
  }
}
