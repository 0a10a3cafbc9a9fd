// Guesses about what is kept beside a resolver. A slot that is handed on reaches a task only if the waiter is still there:
//
//   const next = this.waiters.shift();     its promise is open, a call of this object awaits it, and it is listed once
//   clearTimeout(request.timer);           that timer is for the same promise, so no other request loses its time-out
//   setTimeout(() => this.fail(id), 5);    the timer in an entry has that entry's key
//   this.requests.set(this.nextId++, r);   the key is new, so no request is overwritten
import { type Site, ValueSet } from "../../flow/value-set.js";
import { isCall } from "../../prover/advisor.js";
import { objectsOf, type Subject, tasksOf } from "../../prover/fact.js";
import {
  allEqual,
  and,
  apply,
  atMost,
  equal,
  exists,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  is,
  less,
  not,
  plus,
  TRUE,
  unwrap,
  wrap,
} from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, overlaps, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { countsOf, openTable, awaitedBy } from "../../symbolic/ghost/task-counts.js";
import { CREATOR } from "../../symbolic/heap/layout.js";
import { identityOf, partsOf } from "../../symbolic/heap/regions.js";
import { isSettled } from "../../symbolic/heap/symbols.js";
import type { LoopCutPoint } from "../../symbolic/transition.js";
import { siteTest, type Value } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";
import { type FoundPlace, Resolvers } from "./places.js";

export function waiterGuesses(execution: ExecutionContext, site: Site, places: readonly FoundPlace[]): Candidate[] {
  const resolvers = new Resolvers(execution, site);
  const { heap } = execution.layout.start;
  return places
    .filter(({ parts }) => parts.length > 0)
    .flatMap((place) => {
      const { keeper, keys, isPresent, parts } = place;
      if (isCall(keeper)) return [];
      const subject = "trigger" in keeper ? tasksOf(execution, keeper) : objectsOf(execution, keeper);
      const promise = resolvers.promiseIn(parts);
      const isThere = keys.length > 0 ? isPresent : and(isPresent, place.holds(promise));
      const ofEach = (claim: Term): Term => forall(keys, implies(isThere, claim));

      const timers = places.flatMap((other) => {
        const timer = other.keeper;
        if (!("trigger" in timer) || timer.trigger !== "timer" || other.keys.length > 0) return [];
        const { variables, premise } = tasksOf(execution, timer);
        const handles = parts.flatMap((part) => resolvers.inside(part, (each) => each === timer.site));
        return handles.map(({ isThere: hasTimer, value }) =>
          implies(
            hasTimer,
            substitute(implies(premise, other.holds(promise)), new Map([[variables[0]!, identityOf(value)]])),
          ),
        );
      });
      const isOfOnePromise = keys.length > 0 ? [resolvers.holds(parts, promise)] : [];
      const claims = timers.length > 0 ? [...isOfOnePromise, ...timers].map(ofEach) : [];
      if ("trigger" in keeper) return claims.map((claim) => ({ subject, claim }));

      const [self] = subject.inputs as [Value];
      const waiting = execution.implicit.flatMap((kind) => {
        const counts = countsOf(execution, kind).findLast(({ slot }) =>
          overlaps(slot.valueSet!.sites, self.valueSet.sites),
        );
        const isCounted = counts && awaitedBy(execution, kind, heap, promise)?.valueSet.sites.has(site);
        const concerns = isCounted && [counts.waiting, counts.resolved];
        return concerns
          ? [{ line: kind.at, concerns, count: heap.read(counts.waiting, promise, identityOf(self)) }]
          : [];
      });
      const sums = [waiting, ...groupBy(waiting, ({ line }) => line).values()].filter(({ length }) => length > 0);
      const others = keys
        .map(({ sort, fn }) => Object.assign(fresh("other", sort).fn!, { tags: fn!.tags }))
        .map((fn) => apply(fn));
      const ofOther = (term: Term): Term => substitute(term, new Map(keys.map((key, index) => [key, others[index]!])));
      const isOnce = implies(and(isThere, ofOther(isThere), equal(promise, ofOther(promise))), allEqual(keys, others));
      const receivers = parts.flatMap((part) => resolvers.inside(part, (each) => self.valueSet.sites.has(each)));
      const counters = resolvers
        .membersOf(partsOf(self)[0]!, true)
        .flatMap(([, { term, valueSet }]) =>
          valueSet.sites.size === 0 && is("integer", term) !== FALSE ? [unwrap("integer", term)] : [],
        );
      const ids = keys
        .filter((key) => key.sort === "Value" && is("integer", key) !== FALSE)
        .map((key) => unwrap("integer", key));
      const handOver = [
        ...isOfOnePromise,
        heap.read(openTable(execution), promise),
        ...place.path.map((object) => equal(apply(CREATOR, promise), identityOf(object))),
        ...sums.map((group) =>
          less(
            int(0),
            group.reduce((sum, { count }) => plus(sum, count), int(0)),
          ),
        ),
      ].map(ofEach);
      const ownTimers = execution.implicit
        .filter(({ trigger }) => trigger === "timer" && keys.length > 0)
        .flatMap((timer) =>
          parts
            .flatMap((part) => resolvers.inside(part, (each) => each === timer.site))
            .flatMap(({ isThere: hasTimer, value }) =>
              [...timer.slots].flatMap(([{ name }, slot]) => {
                const isPlain = slot.valueSet!.sites.size === 0;
                const meant = name === "this" ? self.term : keys.find(({ sort }) => isPlain && sort === "Value");
                return meant ? [implies(hasTimer, equal(heap.read(slot, identityOf(value)), meant))] : [];
              }),
            ),
        );
      const own = [
        ...ownTimers,
        ...receivers.map(({ isThere: isCaptured, value }) => implies(isCaptured, equal(value.term, self.term))),
        ...ids.flatMap((id) => counters.flatMap((counter) => [less(id, counter), atMost(id, counter)])),
      ].map(ofEach);
      // These are dear, so they are kept from the goals that don't count woken tasks.
      const concerns = new Set(waiting.flatMap((each) => each.concerns));
      const counting =
        waiting.length > 0 ? [...handOver, ...(keys.length > 0 ? [forall([...keys, ...others], isOnce)] : [])] : [];
      return [
        ...[...claims, ...own].map((claim) => ({ subject, claim })),
        ...counting.map((claim) => ({ subject, claim, concerns })),
      ];
    });
}

/** For `clearTimeout(this.timer)`: a timer in a field works for the field's object, so no other object loses a task. */
export function ownTimerGuesses(execution: ExecutionContext, subject: Subject, fields: readonly Value[]): Candidate[] {
  const { heap } = execution.layout.start;
  return execution.implicit.flatMap((kind) =>
    fields
      .filter(({ valueSet }) => kind.trigger === "timer" && valueSet.sites.has(kind.site))
      .flatMap((field) =>
        countsOf(execution, kind).map(({ slot }) => {
          const isOwn = equal(heap.read(slot, identityOf(field)), subject.inputs[0]!.term);
          return { subject, claim: implies(siteTest(field.term, [kind.site]), isOwn) };
        }),
      ),
  );
}

/**
 * For `while (batch.length > 0) batch.pop().resolve()`: a promise that was in the collection before the loop, and is
 * still open, is in it still. In a loop over a Set or a Map, it has not had its turn.
 */
export function drainingGuesses(execution: ExecutionContext, site: Site, promise: Term, cut: LoopCutPoint): Term[] {
  const { layout, flow } = execution;
  const { heap } = cut.epoch;
  const resolvers = new Resolvers(execution, site, heap);
  const collections = flow.abstractHeap.sites.filter(
    ({ form, outside }) => !outside && ["array", "map", "set"].includes(form),
  );
  return collections.flatMap((each) => {
    const size = each.form === "array" ? layout.length(each) : layout.keys(each).size;
    const rows = cut.writes.flatMap(({ table, keys: [row] }) => (table === size && row ? [row] : []));
    // A row that is read from a field is read as it was before the loop.
    return unique(rows.map(cut.edges[0]!.restate)).flatMap((row) => {
      const element =
        isSettled(row, cut.serial) &&
        resolvers.elementOf({ term: wrap("object", row), valueSet: ValueSet.objects([each]) });
      if (!element || !element.parts.some((part) => resolvers.hasResolver(part))) return [];
      const isIn = and(element.isPresent, resolvers.holds(element.parts, promise));
      const wasIn = cut.edges[0]!.restate(exists([element.key], isIn));
      const isToCome =
        element.key.sort === "Value" && cut.iteration?.keys[0]?.sort === "Value"
          ? [not(cut.iteration.visited([element.key]))]
          : [];
      const isOpen = heap.read(openTable(execution), promise);
      return [TRUE, ...isToCome].map((also) => implies(and(wasIn, isOpen), exists([element.key], and(isIn, also))));
    });
  });
}
