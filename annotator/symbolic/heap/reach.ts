// Which objects can be found from others, and the tables that hold their contents.
import { type Site, ValueSet } from "../../flow/value-set.js";
import { OTHER } from "../../ir/program.js";
import type { Shared } from "../execute/context.js";
import type { Table } from "./heap.js";
import { regionOf } from "./layout.js";

function capturedNames({ form, procedure }: Site): string[] {
  return form === "closure" ? procedure!.captures.map((_, index) => `$${index}`) : [];
}

/** The sites, and those of all that their objects hold, privately too. It looks only into those that are `open`. */
export function reachableFrom(
  { flow: { abstractHeap } }: Shared,
  roots: Iterable<Site>,
  isOpen: (site: Site) => boolean = () => true,
): Set<Site> {
  const reached = new Set(roots);
  for (const site of reached) {
    if (!isOpen(site)) continue;
    const names = [...abstractHeap.contentsOf(site), ...abstractHeap.namesOf(site), ...capturedNames(site)];
    const members = ValueSet.union(names.map((name) => abstractHeap.member(site, name)));
    for (const inner of members.sites) reached.add(inner);
  }
  return reached;
}

export function tablesOfSite({ flow: { abstractHeap }, layout }: Shared, site: Site): Table[] {
  const region = regionOf(site);
  const fields = [...abstractHeap.namesOf(site), ...capturedNames(site)].map((name) => layout.field(region, name));
  const may = (form: Site["form"]): boolean => site.form === form || site.form === "unknown";
  return [
    ...fields,
    ...(abstractHeap.isStored(site, OTHER) ? [layout.other(region)] : []),
    ...(may("array") ? [layout.length(site), layout.item(site)] : []),
    ...(may("set") || may("map") ? [layout.keys(site).has, layout.keys(site).size] : []),
    ...(may("map") ? [layout.value(site)] : []),
  ];
}

export function tablesOfSites(execution: Shared, sites: Iterable<Site>): Set<Table> {
  return new Set([...sites].flatMap((site) => tablesOfSite(execution, site)));
}
