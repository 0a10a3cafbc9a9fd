// What outside code changes while checked code waits: the state of its own live objects, and callback fields.
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Location } from "../../ir/location.js";
import { allProcedures } from "../../ir/walk.js";
import type { Program } from "../../ir/program.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import type { Table } from "../heap/heap.js";
import { regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";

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
export function startChange(machine: Machine, { site, table, at }: Change): void {
  const object = machine.unknown("an object", ValueSet.objects([site]));
  machine.at = at;
  machine.transition.inputs = [object];
  machine.forget(new Map([[table, new Set([identityOf(object)])]]));
  machine.checkpoint("return");
}

/** Foreign code may reach its own objects from any call. */
export function forgetLiveObjects(machine: Machine): void {
  const live = settled.get(machine.layout, "changes", () => []).filter(({ site }) => site.outside);
  if (live.length > 0) machine.forget(new Map(live.map(({ table }) => [table, "all"])));
}
