// Guesses that whatever leads to a counted place stays with its owner: a call's `this`, a closure's variables, the resolvers
// in a list of waiters. Then a step changes the fields and the counts of one and the same owner.
import type { Site } from "../../flow/value-set.js";
import { Context } from "../../prover/context.js";
import { objectsOf, tasksOf, WHOLE_PROGRAM } from "../../prover/fact.js";
import { and, atMost, equal, FALSE, forall, implies, int, is, less, TRUE } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, obtain, pairsOf, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { heirTable, isHeirKind, waitingCount } from "../../symbolic/ghost/counts.js";
import { laneOf } from "../../symbolic/ghost/lanes.js";
import { NO_OWNER, ownerOf, partTable } from "../../symbolic/ghost/owners.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { hasLifetime, isEnvironment, NONE, type Region, regionOf } from "../../symbolic/heap/layout.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { awaitedSlot } from "../../symbolic/tasks/implicit.js";
import type { ImplicitTask, TaskKind } from "../../symbolic/transition.js";
import { isFrom, type Value } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";
import { elementsOf } from "../ownership.js";
import { amountIn, type Balance, isNumeric, type Place, placesIn } from "./places.js";

export function ownerGuesses(context: Context, balances: readonly Balance[], marked: readonly Region[]): Candidate[] {
  const places = placesIn(balances);
  const { execution } = context;
  const { layout, implicit } = execution;
  const { heap } = layout.start;
  const regions = new Set(places.flatMap(({ region }) => region ?? []));
  const promises = new Set(places.flatMap(({ site }) => site ?? []));
  const leading = sitesLeadingTo(execution, [
    ...promises,
    ...[...regions, ...marked].flatMap((region) => layout.sitesOf(region)),
  ]);
  const heirs = heirTable(layout);
  const ofValue = (value: Value, owner: Term): Term[] => {
    // What comes from outside may be one of ours, but has no reason to be.
    if ([...value.valueSet.sites].some(({ outside, form }) => outside && form !== "promise")) return [];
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
    const parts = regions.has(region)
      ? [and(subject.premise, equal(heap.read(partTable(layout, region), ownerOf(self)), self))]
      : [];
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
  const hasGlobals = places.some(({ byLane, region }) => !byLane && !region);
  const ofTasks = implicit.flatMap((kind) => {
    const subject = tasksOf(execution, kind);
    const [task] = subject.variables as [Term];
    const valueIn = (table: Table): Value => ({ term: heap.read(table, task), valueSet: table.valueSet! });
    const awaited = awaitedSlot(execution, kind);
    const counting = balances.filter(({ terms }) => terms.some(([place]) => place.kind === kind));
    const later = successorsOf(context, kind);
    const concerns = ({ kind: other, site }: Place): boolean =>
      other ? later.has(other) : !!site && !!awaited?.valueSet!.sites.has(site);
    const near = new Set(placesIn(balances.filter(({ terms }) => terms.some(([place]) => concerns(place)))));
    const ahead = balances.filter(({ terms }) => terms.some(([place]) => place.byLane && near.has(place)));
    // A sum is stated where one of its fields is read, so these also lead the prover from a task to the sums that count it.
    const hasPart = (region: Region): Term[] => {
      const part = heap.read(partTable(layout, region), ownerOf(task));
      const { premise, variables } = objectsOf(execution, region);
      const fields = placesIn(ahead).filter(
        ({ role, region: own }) =>
          own === region && (role === "variable" || (role === "member" && hasObligation(context, kind))),
      );
      const rowOf = ({ role }: Place): Term[] => (role === "member" ? [part, laneOf(task)] : [part]);
      return [
        and(substitute(premise, new Map([[variables[0]!, part]])), equal(ownerOf(part), ownerOf(task))),
        ...fields.map((place) => atMost(int(0), amountIn(place, heap.read(place.table, ...rowOf(place))))),
      ];
    };
    return [
      ...[...kind.slots.values()].flatMap((table) => ofValue(valueIn(table), ownerOf(task))),
      ...(awaited ? hasHeir(valueIn(awaited), isHeirKind(kind) ? task : NONE) : []),
      ...unique(ahead.flatMap(({ region }) => region ?? [])).flatMap(hasPart),
      ...(counting.length > 0 ? [less(int(0), heap.read(waitingCount(layout, kind), ownerOf(task)))] : []),
      ...(awaited ? aliasesOf(context, kind, task) : []),
      ...(hasGlobals ? [equal(ownerOf(task), NO_OWNER)] : []),
    ].map((claim) => ({ subject, claim }));
  });
  const ofCounters = places
    .filter(({ role }) => role === "variable")
    .map((place) => {
      const subject = place.region ? objectsOf(execution, place.region) : WHOLE_PROGRAM;
      const entry = heap.read(place.table, ...subject.variables);
      return {
        subject,
        claim: isNumeric(place.table) ? and(is("integer", entry), atMost(int(0), amountIn(place, entry))) : TRUE,
      };
    });
  return [...ofObjects, ...ofGlobals, ...ofCounters, ...ofTasks];
}

/** That those of the task's locals which are always given one object hold one object. */
export function aliasesOf({ transitions, execution }: Context, kind: ImplicitTask, task: Term): Term[] {
  const posts = transitions.flatMap((each) => each.posts).filter((post) => post.kind === kind && post.slots.size > 0);
  const read = (table: Table): Term => execution.layout.start.heap.read(table, task);
  const pairs = pairsOf([...kind.slots].filter(([, { valueSet }]) => valueSet!.sites.size > 0));
  const same = pairs.filter(([[a], [b]]) => posts.every(({ slots }) => slots.get(a)?.term === slots.get(b)?.term));
  return same.map(([[, a], [, b]]) => equal(read(a), read(b)));
}

/** A sum by key breeds many instances, so only a task that asserts something is led to it. */
function hasObligation({ transitions }: Context, kind: ImplicitTask): boolean {
  return transitions.some(({ entry, assertions }) => entry.task === kind && assertions.length > 0);
}

/** The kind, and those in which its tasks may go on. */
function successorsOf({ transitions }: Context, kind: ImplicitTask): Set<TaskKind> {
  const kinds = new Set<TaskKind>([kind]);
  for (const each of kinds)
    transitions.find(({ entry }) => entry.task === each)?.posts.forEach((post) => kinds.add(post.kind));
  return kinds;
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
