// Guesses for a task that waits for many calls at once. Each call that has not finished has its promise in the array:
//
//   await Promise.allSettled(names.map((name) => this.write(name)));   // each that this task has started
//   await Promise.allSettled([...this.requests]);                      // each that is in the set
import type { Site } from "../flow/value-set.js";
import { ITEM } from "../ir/program.js";
import { and, equal, exists, forall, fresh, implies, not, or, wrap } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { overlaps, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { positionTable } from "../symbolic/ghost/positions.js";
import { regionOf } from "../symbolic/heap/layout.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { within } from "../symbolic/objects/collections.js";
import { arraysJoinedBy, isJoin, joinedBy, promisesIn } from "../symbolic/tasks/joins.js";
import { isUnresolved } from "../symbolic/tasks/promises.js";
import { type LoopCutPoint, Transition } from "../symbolic/transition.js";
import { isFrom, type Value } from "../symbolic/values/value.js";
import type { CandidateClaim } from "./candidate.js";
import { elementsOf } from "./ownership.js";
import type { Vocabulary } from "./vocabulary.js";

function isItem({ layout }: ExecutionContext, site: Site, array: Term, value: Term): Term {
  const { heap } = layout.start;
  const index = fresh("i", "Int");
  const isThere = within(index, heap.read(layout.length(site), array));
  return exists([index], and(isThere, equal(heap.read(layout.item(site), array, index), value)));
}

/** The ways for the promise to be in an array that the task has. A join has made a copy, and then that is the one to go by. */
export function inArrays(execution: ExecutionContext, { names, kind }: Vocabulary, promise: Term): Term[] {
  const arrays = names.flatMap(({ read }) => {
    const [site, ...others] = read.valueSet.sites;
    const isArray = site?.form === "array" && others.length === 0 && promisesIn(execution, site).length > 0;
    return isArray ? [isItem(execution, site, identityOf(read), promise)] : [];
  });
  return isJoin(kind.procedure) ? arrays.slice(-1) : arrays;
}

/** That the unfinished calls in each collection of the task's are among those that it waits for. After the join there are none. */
export function joinedCollections(execution: ExecutionContext, vocabulary: Vocabulary): CandidateClaim[] {
  const { layout, flow } = execution;
  const { heap } = layout.start;
  const { kind, names } = vocabulary;
  const [operands, joined] = [arraysJoinedBy(execution, kind), joinedBy(execution, kind)];
  if (joined.size === 0) return [];
  const fields = names.flatMap(({ read }) =>
    unique([...read.valueSet.sites].filter((site) => site.class).map(regionOf)).flatMap((region) =>
      unique(layout.sitesOf(region).flatMap((site) => [...flow.abstractHeap.namesOf(site)])).map((name): Value => {
        const table = layout.field(region, name);
        return { term: heap.read(table, identityOf(read)), valueSet: table.valueSet! };
      }),
    ),
  );
  const globals = [...flow.globals].map(([global, valueSet]) => ({ term: heap.read(layout.global(global)), valueSet }));
  return [...names.map(({ read }) => read), ...fields, ...globals].flatMap((collection) =>
    [...collection.valueSet.sites]
      .filter((site) => !operands.includes(site) && overlaps(promisesIn(execution, site), joined))
      .map((site) => {
        const { key, isThere, value } = elementsOf(execution, site, identityOf(collection)).at(-1)!();
        const isOpen = and(
          isFrom(value, (each) => joined.has(each)),
          isUnresolved(layout, heap, identityOf(value)),
        );
        const isKnown = or(not(isOpen), ...inArrays(execution, vocabulary, value.term));
        return {
          claim: implies(
            isFrom(collection, (each) => each === site),
            forall([key], implies(isThere, isKnown)),
          ),
        };
      }),
  );
}

/** For a loop that starts calls beside it: each has its promise in the array that the loop fills. */
export function collectedCalls(execution: ExecutionContext, transition: Transition, cut: LoopCutPoint): Term[] {
  const { layout } = execution;
  const { starter, homes } = layout;
  const { writes, epoch, edges } = cut;
  const starts = writes.filter(({ table, entry }) => table === starter && entry);
  const collected = starts.flatMap(({ keys: [started], entry: token }) =>
    writes
      .filter(({ table, entry }) => homes.get(table)?.member === ITEM && entry === wrap("object", started))
      .map(({ table, keys: [array] }) => {
        const promise = fresh("promise", "Int");
        const isStarted = equal(epoch.heap.read(starter, promise), token!);
        const position = epoch.heap.read(positionTable(layout), promise);
        const isKept = and(
          within(position, epoch.heap.read(layout.length(homes.get(table)!.region as Site), array!)),
          equal(epoch.heap.read(table, array!, position), wrap("object", promise)),
        );
        return forall([promise], implies(isStarted, or(edges[0]!.restate(isStarted), isKept)));
      }),
  );
  if (collected.length === 0) return [];
  // The calls have tokens of their own, so the loop's is not handed on, and the flags that were set with it still say so.
  const writers = transition.writes
    .slice(0, transition.writes.indexOf(writes[0]!))
    .filter(({ table, keys, entry }) => table.role === "data" && entry?.newest === 0 && !keys.includes(undefined))
    .map(({ table, keys }) => epoch.heap.read(layout.writer(table), ...(keys as Term[])));
  const holders = starts.map(({ entry: token }) => epoch.heap.read(layout.tokenHolder, token!));
  return [...collected, ...[...holders, ...writers].map((term) => equal(term, edges[0]!.restate(term)))];
}
