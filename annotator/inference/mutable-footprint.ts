// That two references are different objects matters only where something that can change is reached through them.
import type { Site, ValueSet } from "../flow/value-set.js";
import { ITEM, KEY, OTHER, VALUE } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import type { Table } from "../symbolic/heap/heap.js";
import { regionOf } from "../symbolic/heap/layout.js";
import { Memo } from "../symbolic/heap/memo.js";

const tablesBySite = new Memo<Site, Table[]>();

/** The tables whose entries can change, of the value set's objects and of those inside them. */
export function mutableFootprintOf(execution: ExecutionContext, valueSet: ValueSet): Set<Table> {
  const { abstractHeap } = execution.flow;
  const reached = new Set([...valueSet.sites].filter(({ anonymous }) => !anonymous));
  const tables = new Set<Table>();
  for (const site of reached) {
    for (const table of changingTables(execution, site)) tables.add(table);
    for (const name of site.form === "opaque" && site.outside ? [] : membersOf(execution, site)) {
      // A reference to a checked object leads out of what the holder owns, often back to the holder.
      for (const inner of abstractHeap.member(site, name).sites)
        if (!inner.anonymous && !inner.class?.checked) reached.add(inner);
    }
  }
  return tables;
}

function membersOf({ flow: { abstractHeap } }: ExecutionContext, site: Site): Set<string> {
  return new Set([...abstractHeap.contentsOf(site), ...abstractHeap.namesOf(site)]);
}

function changingTables(execution: ExecutionContext, site: Site): Table[] {
  const { layout, flow, implicit } = execution;
  return tablesBySite.get(layout, site, () => {
    const { abstractHeap } = flow;
    const members = [...membersOf(execution, site)].filter((name) => abstractHeap.isMutable(site, name));
    const data = members.flatMap((name) => {
      if (abstractHeap.namesOf(site).has(name)) return [layout.field(regionOf(site), name)];
      if (name === ITEM) return [layout.length(site), layout.item(site)];
      if (name === KEY) return [layout.keys(site).has, layout.keys(site).size];
      return name === VALUE ? [layout.value(site)] : name === OTHER ? [layout.other(regionOf(site))] : [];
    });
    const methods = site.class ? lineage(site.class).flatMap((each) => [...each.members.values()]) : [];
    const tasks = methods.flatMap(({ method }) => {
      if (!method?.handler) return [];
      const { pending, inFlight } = layout.handler(method);
      return [pending.has, pending.size, inFlight];
    });
    const timers = implicit.filter((kind) => kind.site === site).map(({ pending }) => pending);
    return [...data, ...tasks, ...timers];
  });
}
