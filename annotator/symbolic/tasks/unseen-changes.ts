// What outside code changes while checked code waits: the state of its own live objects, and callback fields.
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Location } from "../../ir/location.js";
import type { Program } from "../../ir/program.js";
import { allProcedures } from "../../ir/walk.js";
import { apply, ite } from "../../smt/build.js";
import { Fn } from "../../smt/term.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import type { Table } from "../heap/heap.js";
import { regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { transient } from "../heap/symbols.js";
import { constant } from "../values/value.js";

export interface Change {
  readonly site: Site;
  readonly name: string;
  readonly table: Table;
  /** Where checked code reads it. */
  readonly at: Location;
}

const settled = new Memo<"changes", readonly Change[]>();

/** To be called before anything is executed. What may be plain data is taken to be, if an annotation speaks of it. */
export function findChanges(program: Program, execution: ExecutionContext): readonly Change[] {
  const { flow, layout, specified, formula } = execution;
  return settled.get(layout, "changes", () => {
    const all = [...flow.abstractHeap.changing].flatMap(([site, members]) =>
      [...members].map(([name, { how, at }]) => ({ site, name, how, at, table: layout.field(regionOf(site), name) })),
    );
    if (all.some(({ how }) => how === "possible")) {
      for (const { invariants } of program.classes) for (const clause of invariants) formula(clause, false);
      for (const { contract } of allProcedures(program)) for (const clause of contract.pre) formula(clause, false);
    }
    return all.filter(({ how, table }) => how === "certain" || !specified.has(table));
  });
}

/** Outside code changes one such property of one object. */
export function startChange(machine: Machine, change: Change): void {
  const { site, table, at } = change;
  const object = machine.unknown("an object", ValueSet.objects([site]));
  machine.at = at;
  machine.transition.inputs = [object];
  if (isLatch(change)) machine.write(table, [identityOf(object)], constant(true).term);
  else machine.forget(new Map([[table, new Set([identityOf(object)])]]));
  machine.checkpoint("return");
}

function isLatch({ site, name }: Change): boolean {
  return site.form === "opaque" && site.type?.stability(name) === "latch";
}

/** Foreign code may reach its own objects from any call, and abort any signal whose controller it has. */
export function forgetLiveObjects(machine: Machine): void {
  const changes = settled.get(machine.layout, "changes", () => []);
  const live = changes.filter((change) => change.site.outside && !isLatch(change));
  if (live.length > 0) machine.forget(new Map(live.map(({ table }) => [table, "all"])));
  for (const { table } of changes.filter(isLatch)) {
    const [isSet, before] = [transient(new Fn("is aborted meanwhile", "Bool")), machine.state.heap.version(table)];
    machine.fill(table, [], (keys) => ite(apply(isSet, ...keys), constant(true).term, before(keys)));
  }
}
