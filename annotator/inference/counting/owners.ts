// Guesses that whatever leads to a counted place stays with its owner: a call's `this`, a closure's variables, the resolvers
// in a list of waiters. Then a step changes the fields and the counts of one and the same owner.
import type { Site } from "../../flow/value-set.js";
import { objectsOf, tasksOf, WHOLE_PROGRAM } from "../../prover/fact.js";
import { equal, FALSE, forall, implies, int, less } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy, obtain, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { heirTable, isHeirKind, waitingCount } from "../../symbolic/ghost/counts.js";
import { NO_OWNER, ownerOf, partTable } from "../../symbolic/ghost/owners.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { hasLifetime, isEnvironment, NONE, regionOf } from "../../symbolic/heap/layout.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { awaitedSlot } from "../../symbolic/tasks/implicit.js";
import { isFrom, type Value } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";
import { elementsOf } from "../ownership.js";
import type { Place } from "./places.js";

export function ownerGuesses(execution: ExecutionContext, places: readonly Place[]): Candidate[] {
  const { layout, implicit } = execution;
  const { heap } = layout.start;
  const regions = new Set(places.flatMap(({ region }) => region ?? []));
  const promises = new Set(places.flatMap(({ site }) => site ?? []));
  const leading = sitesLeadingTo(execution, [...promises, ...[...regions].flatMap((region) => layout.sitesOf(region))]);
  const heirs = heirTable(layout);
  const ofValue = (value: Value, owner: Term): Term[] => {
    const isOurs = isFrom(value, (site) => leading.has(site));
    return isOurs === FALSE ? [] : [implies(isOurs, equal(ownerOf(identityOf(value)), owner))];
  };
  const hasHeir = (value: Value, heir: Term): Term[] => {
    const isCountedPromise = isFrom(value, (site) => promises.has(site));
    return isCountedPromise === FALSE
      ? []
      : [implies(isCountedPromise, equal(heap.read(heirs, identityOf(value)), heir))];
  };
  const ofStored = (value: Value, owner: Term): Term[] => [
    ...ofValue(value, owner),
    ...hasHeir(value, NONE),
    ...[...value.valueSet.sites]
      .filter((site) => leading.has(site))
      .flatMap((site) =>
        elementsOf(execution, site, identityOf(value)).flatMap((element) => {
          const { key, isThere, value: item } = element();
          const isIt = isFrom(value, (other) => other === site);
          return [...ofValue(item, owner), ...hasHeir(item, NONE)].map((claim) =>
            implies(isIt, forall([key], implies(isThere, claim))),
          );
        }),
      ),
  ];

  const ofObjects = [
    ...groupBy(
      [...leading].filter((site) => hasLifetime(site) || isEnvironment(site)),
      regionOf,
    ),
  ].flatMap(([region, sites]) => {
    const subject = objectsOf(execution, region);
    const [self] = subject.variables as [Term];
    const fields = unique(sites.flatMap((site) => fieldsOf(execution, site))).map((name) => layout.field(region, name));
    const parts = regions.has(region) ? [equal(heap.read(partTable(layout, region), ownerOf(self)), self)] : [];
    const held = fields.flatMap((table) =>
      ofStored({ term: heap.read(table, self), valueSet: table.valueSet! }, ownerOf(self)),
    );
    return [...parts, ...held].map((claim) => ({ subject, claim }));
  });
  const ofGlobals = [...execution.flow.globals].flatMap(([global, valueSet]) =>
    ofStored({ term: heap.read(layout.global(global)), valueSet }, NO_OWNER).map((claim) => ({
      subject: WHOLE_PROGRAM,
      claim,
    })),
  );
  const hasGlobals = places.some(({ role, region }) => role === "variable" && !region);
  const ofTasks = implicit.flatMap((kind) => {
    const subject = tasksOf(execution, kind);
    const [task] = subject.variables as [Term];
    const valueIn = (table: Table): Value => ({ term: heap.read(table, task), valueSet: table.valueSet! });
    const awaited = awaitedSlot(execution, kind);
    const isPlace = places.some((place) => place.kind === kind);
    return [
      ...[...kind.slots.values()].flatMap((table) => ofValue(valueIn(table), ownerOf(task))),
      ...(awaited ? hasHeir(valueIn(awaited), isHeirKind(kind) ? task : NONE) : []),
      ...(isPlace ? [less(int(0), heap.read(waitingCount(layout, kind), ownerOf(task)))] : []),
      ...(hasGlobals ? [equal(ownerOf(task), NO_OWNER)] : []),
    ].map((claim) => ({ subject, claim }));
  });
  return [...ofObjects, ...ofGlobals, ...ofTasks];
}

function fieldsOf({ flow: { abstractHeap } }: ExecutionContext, site: Site): string[] {
  return site.form === "closure"
    ? site.procedure!.captures.map((_, index) => `$${index}`)
    : [...abstractHeap.namesOf(site)];
}

/** The sites from whose objects one of the targets can be reached. */
function sitesLeadingTo(execution: ExecutionContext, targets: readonly Site[]): Set<Site> {
  const { abstractHeap } = execution.flow;
  const holders = new Map<Site, Site[]>();
  for (const site of abstractHeap.sites.filter(({ outside, form }) => !outside && form !== "promise")) {
    for (const name of new Set([...fieldsOf(execution, site), ...abstractHeap.contentsOf(site)]))
      for (const inner of abstractHeap.storedIn(site, name).sites) obtain(holders, inner, () => []).push(site);
  }
  const leading = new Set(targets.filter(({ outside }) => !outside));
  for (const site of leading) holders.get(site)?.forEach((holder) => leading.add(holder));
  return leading;
}
