// Where each promise was last pushed onto an array. It lets "my promise is in this array" be said with no quantifier.
import type { Term } from "../../smt/term.js";
import type { Machine } from "../execute/machine.js";
import type { Table } from "../heap/heap.js";
import type { Layout } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import type { Value } from "../values/value.js";

const positionTables = new Memo<Layout, Table>();

export function positionTable(layout: Layout): Table {
  return positionTables.get(layout, layout, () => ({
    name: "positionOf",
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    show: ([promise]) => `positionOf(${promise})`,
  }));
}

export function notePosition(machine: Machine, item: Value, index: Term): void {
  const { fn } = identityOf(item);
  if (fn && machine.execution.births.get(fn)?.form === "promise")
    machine.write(positionTable(machine.layout), [identityOf(item)], index);
}
