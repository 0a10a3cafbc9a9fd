// The state of each promise that checked code makes. Only its resolvers or the end of its async call settle it, once,
// and what waits for it runs only afterwards.
import { PROMISE } from "../../flow/abstract-heap.js";
import { Flow, FOLLOWED } from "../../flow/flow.js";
import { isThenable } from "../../flow/properties.js";
import { settlerSite } from "../../flow/sites.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { StatementOf } from "../../ir/statement.js";
import { statementsOf } from "../../ir/walk.js";
import { and, apply, bool, equal, FALSE, implies, int, ite, less, not, or, TRUE, wrap } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import type { Frame } from "../execute/context.js";
import { type ExecutionContext, Machine } from "../execute/machine.js";
import { countSettling, countTaking, heirTable, isHeirKind } from "../ghost/counts.js";
import { laneOf } from "../ghost/lanes.js";
import { ownerOf } from "../ghost/owners.js";
import { Heap } from "../heap/heap.js";
import { Layout, NONE } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf, type Part, partsOf } from "../heap/regions.js";
import type { ImplicitTask } from "../transition.js";
import { hasValueSet, isFrom, UNDEFINED, type Value } from "../values/value.js";

/** The values of `layout.promiseState`. A promise that is resolved with another one follows that. */
export const PENDING = int(0);
export const FULFILLED = int(1);
export const REJECTED = int(2);
export const FOLLOWING = int(3);

/** The promise that a `resolve` or `reject` function settles. */
export const PROMISE_OF = new Fn("promiseOf", "Int");
PROMISE_OF.axioms.push((promise) => less(promise, promise.args[0]!));

/** How many promises that follow each other are looked through. Past that, the last may have settled in any way. */
const MAX_FOLLOWED = 2;

const sitesLeftToOthers = new Memo<Flow, ReadonlySet<Site>>();

/**
 * Whether only checked code settles the site's promises, so that the tables tell their state. Any other may have
 * settled whenever something waits for it: it is from outside, or Node settles it, or a resolver of it has escaped.
 */
export function isTracked({ flow, layout }: Pick<ExecutionContext, "flow" | "layout">, site: Site): boolean {
  const { abstractHeap } = flow;
  if (site.form !== "promise" || site.outside || !abstractHeap.is("awaited", site)) return false;
  const leftToOthers = sitesLeftToOthers.get(layout, flow, () => {
    const settlers = abstractHeap.escaped.filter(({ form }) => form === "settler");
    const delayed = [...flow.procedures]
      .flatMap(({ body }) => statementsOf(body))
      .filter((each) => each.kind === "promise" && each.later);
    return new Set([
      ...settlers.flatMap((settler) => [...abstractHeap.member(settler, PROMISE).sites]),
      ...delayed.map((statement) => abstractHeap.promiseSite(statement)),
    ]);
  });
  return !leftToOthers.has(site);
}

/** The promises among the value's objects whose state is known, site by site. */
export function trackedParts(execution: ExecutionContext, value: Value): Part[] {
  return partsOf(value, (site) => (isTracked(execution, site) ? site : undefined));
}

/** The promise of a call in progress, if its state is known. */
export function trackedPromiseOf(execution: ExecutionContext, { promise }: Frame): Value | undefined {
  return promise && trackedParts(execution, promise).length > 0 ? promise : undefined;
}

/** That nothing has resolved or rejected the promise yet. */
export function isUnresolved({ promiseState }: Layout, heap: Heap, promise: Term): Term {
  return equal(heap.read(promiseState, promise), PENDING);
}

/** With `FOLLOWING` it follows nothing that is known, as for a call that is not inlined, and may settle at any time. */
export function newPromise(machine: Machine, site: Site, state: Term = PENDING): Value {
  const promise = machine.allocate(site);
  if (!isTracked(machine, site)) return promise;
  machine.write(machine.layout.promiseState, [identityOf(promise)], state);
  // One that is never counted as settled is its own heir.
  machine.write(heirTable(machine.layout), [identityOf(promise)], state === PENDING ? NONE : identityOf(promise));
  if (state === FOLLOWING) machine.write(machine.layout.promiseValue, [identityOf(promise)], UNDEFINED.term);
  return promise;
}

export function promiseWithResolvers(machine: Machine, statement: StatementOf<"promise">): Value {
  const promise = newPromise(machine, machine.flow.abstractHeap.promiseSite(statement));
  for (const role of ["resolve", "reject"] as const) {
    const settler = machine.allocate(settlerSite(machine.flow, statement, role), role, ownerOf(identityOf(promise)));
    const identity = identityOf(settler);
    identity.fn!.axioms.push(() => equal(apply(PROMISE_OF, identity), identityOf(promise)));
    machine.state.locals.set(statement[role], settler);
  }
  if (statement.racers) machine.transition.progress?.racing(machine, promise, machine.evaluate(statement.racers));
  return promise;
}

/** A call of `resolve` or `reject`. All but the first for a promise do nothing. */
export function callSettler(machine: Machine, settler: Value, argument: Value): void {
  const { abstractHeap } = machine.flow;
  const settleBy = ({ site, value }: Part): void => {
    const promises = abstractHeap.member(site, PROMISE);
    const promise = { term: wrap("object", apply(PROMISE_OF, identityOf(value))), valueSet: promises };
    const how = abstractHeap.namesOf(site).has("resolve") ? "resolve" : "reject";
    machine.transition.progress?.settling(machine, value, promise, how, argument);
    if (![...promises.sites].some((each) => isTracked(machine, each))) return;
    const exists = machine.layout.exists(promise.term, promises, machine.state.heap);
    machine.assume(
      and(
        exists,
        hasValueSet(promise.term, promises),
        equal(ownerOf(identityOf(promise)), ownerOf(identityOf(value))),
        equal(laneOf(identityOf(promise)), laneOf(identityOf(value))),
      ),
    );
    settle(machine, promise, how, argument);
  };
  machine.cases(partsOf(settler).map((part) => [part.test, () => settleBy(part)]));
}

/** The end of an async call settles its promise, which nothing else can have done. */
export function endCall(machine: Machine, frame: Frame, how: "resolve" | "reject", value: Value): void {
  const promise = trackedPromiseOf(machine.execution, frame);
  if (promise === undefined || machine.state.isDead) return;
  machine.assume(isUnresolved(machine.layout, machine.state.heap, identityOf(promise)));
  settle(machine, promise, how, value);
}

function settle(machine: Machine, promise: Value, how: "resolve" | "reject", value: Value): void {
  const { promiseState, promiseValue } = machine.layout;
  const identity = identityOf(promise);
  const isFirst = isUnresolved(machine.layout, machine.state.heap, identity);
  const mayBeThenable = isFrom(
    value,
    (site) => site.outside || site.form === "promise" || isThenable(machine.flow.abstractHeap, site),
  );
  const state = how === "reject" ? REJECTED : ite(mayBeThenable, FOLLOWING, FULFILLED);
  for (const part of trackedParts(machine.execution, promise)) countSettling(machine, part, how === "reject", isFirst);
  machine.write(promiseState, [identity], ite(isFirst, state, machine.read(promiseState, identity)));
  machine.write(promiseValue, [identity], ite(isFirst, value.term, machine.read(promiseValue, identity)));
}

/** To be called when a task resumes from an await of the value. */
export function wake(machine: Machine, kind: ImplicitTask, task: Term, awaited: Value): void {
  const isRejected = equal(machine.read(machine.layout.promiseState, identityOf(awaited)), REJECTED);
  for (const part of trackedParts(machine.execution, awaited))
    countTaking(machine, part, isRejected, task, bool(isHeirKind(kind)));
}

/** To be called when a field or a map lets go of a value. A promise that has settled with no heir no longer counts. */
export function forgetPromise(machine: Machine, value: Value, isThere: Term = TRUE): void {
  const [heirs, identity] = [heirTable(machine.layout), identityOf(value)];
  for (const part of machine.isPredicate ? [] : trackedParts(machine.execution, value)) {
    const state = machine.read(machine.layout.promiseState, identity);
    const test = and(isThere, part.test, not(equal(state, PENDING)));
    const heir = machine.read(heirs, identity);
    countTaking(machine, { ...part, test }, equal(state, REJECTED), NONE, TRUE);
    machine.write(heirs, [identity], ite(and(test, equal(heir, NONE)), identity, heir));
  }
}

/** How an await ends: by throwing or not, and with which reason or value. */
export interface Settlement {
  readonly rejects: Term;
  readonly value: Term;
}

/** What must be true for an await of the value to end, in this way if one is given. Of most values, nothing. */
export function hasSettled(
  execution: ExecutionContext,
  heap: Heap,
  awaited: Value,
  settlement?: Settlement,
  followed: number = 0,
): Term {
  const { layout, flow } = execution;
  const parts = trackedParts(execution, awaited);
  if (parts.length === 0) return TRUE;
  const identity = identityOf(awaited);
  const [state, value] = [heap.read(layout.promiseState, identity), heap.read(layout.promiseValue, identity)];
  const endsAs = (rejects: Term): Term =>
    settlement ? and(equal(settlement.rejects, rejects), equal(settlement.value, value)) : TRUE;
  const leaders = ValueSet.union(parts.map(({ site }) => flow.abstractHeap.storedIn(site, FOLLOWED)));
  // With `anything`, the site of the promise that it follows is tested and not taken for granted.
  const leader = { term: value, valueSet: leaders.or(flow.abstractHeap.anything) };
  const leaderHasSettled =
    followed < MAX_FOLLOWED
      ? or(equal(value, awaited.term), hasSettled(execution, heap, leader, settlement, followed + 1))
      : TRUE;
  return implies(
    or(...parts.map(({ test }) => test)),
    or(
      and(equal(state, FULFILLED), endsAs(FALSE)),
      and(equal(state, REJECTED), endsAs(TRUE)),
      and(equal(state, FOLLOWING), leaderHasSettled),
    ),
  );
}
