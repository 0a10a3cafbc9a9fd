// Guesses that a task, and the promises that it holds, stay in the lane of its key, and a map's promises in those of theirs.
import { PROMISE } from "../../flow/abstract-heap.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import { KEY } from "../../ir/program.js";
import { objectsOf, tasksOf } from "../../prover/fact.js";
import { equal, forall, fresh, implies, int, less } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { rowIn } from "../../symbolic/ghost/counts.js";
import { laneOf } from "../../symbolic/ghost/lanes.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { keyOf } from "../../symbolic/values/operators.js";
import { isFrom, type Value } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";
import type { Place } from "./places.js";

export function laneGuesses(execution: ExecutionContext, places: readonly Place[]): Candidate[] {
  const { layout, flow, implicit } = execution;
  const { heap } = layout.start;
  const promises = new Set(places.flatMap(({ site }) => site ?? []));
  const collections = places.flatMap(({ role, region }) => (role === "member" ? [region as Site] : []));
  const keys = ValueSet.union(collections.map((site) => flow.abstractHeap.member(site, KEY)));
  const isCounted = (site: Site): boolean =>
    promises.has(site) || [...flow.abstractHeap.storedIn(site, PROMISE).sites].some((each) => promises.has(each));
  const isInLane = (value: Value, lane: Term): Term =>
    implies(isFrom(value, isCounted), equal(laneOf(identityOf(value)), lane));

  const ofMaps = collections
    .filter(({ form }) => form === "map")
    .map((site) => {
      const [subject, key] = [objectsOf(execution, site), fresh("key", "Value")];
      const [row, values] = [[...subject.variables, key], layout.value(site)];
      const value = { term: heap.read(values, ...row), valueSet: values.valueSet! };
      return { subject, claim: forall([key], implies(heap.read(layout.keys(site).has, ...row), isInLane(value, key))) };
    });
  const ofTasks = (places.length > 0 ? implicit : []).flatMap((kind) => {
    const subject = tasksOf(execution, kind);
    const [task] = subject.variables as [Term];
    const locals = [...kind.slots.values()].map((table) => ({
      term: heap.read(table, task),
      valueSet: table.valueSet!,
    }));
    const count = places.find((place) => place.kind === kind)?.byLane;
    return [
      ...locals.map((local) => isInLane(local, laneOf(task))),
      ...locals
        .filter(({ valueSet }) => keys.includes(valueSet))
        .map((local) => equal(keyOf(local).term, laneOf(task))),
      ...(count ? [less(int(0), heap.read(count, ...rowIn(count, task)))] : []),
    ].map((claim) => ({ subject, claim }));
  });
  return [...ofMaps, ...ofTasks];
}
