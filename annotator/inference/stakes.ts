// That two references are different objects matters only where something that can change is reached through them.
import type { Shape, Site } from "../analysis/shape.js";
import { ITEM, KEY, OTHER, VALUE } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import type { Table } from "../symbolic/heap.js";
import { regionOf } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";

/** The tables whose entries can change, of the shape's objects and of those inside them. */
export function stakesOf(model: Model, shape: Shape): Set<Table> {
  const { world } = model.flow;
  const reached = new Set([...shape.sites].filter(({ anonymous }) => !anonymous));
  const tables = new Set<Table>();
  for (const site of reached) {
    for (const table of changingTables(model, site)) tables.add(table);
    for (const name of site.form === "opaque" ? [] : membersOf(model, site)) {
      // A reference to a checked object leads out of what the holder owns, often back to the holder.
      for (const inner of world.member(site, name).sites)
        if (!inner.anonymous && !inner.class?.checked) reached.add(inner);
    }
  }
  return tables;
}

function membersOf({ flow: { world } }: Model, site: Site): Set<string> {
  return new Set([...world.contentsOf(site), ...world.namesOf(site)]);
}

function changingTables(model: Model, site: Site): Table[] {
  const { layout, flow, hidden } = model;
  return layout.once(site, "changing tables", () => {
    const { world } = flow;
    const members = [...membersOf(model, site)].filter((name) => world.isMutable(site, name));
    const data = members.flatMap((name) => {
      if (world.namesOf(site).has(name)) return [layout.field(regionOf(site), name)];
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
    const timers = hidden.filter((kind) => kind.site === site).map(({ pending }) => pending);
    return [...data, ...tasks, ...timers];
  });
}
