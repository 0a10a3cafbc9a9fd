// `Promise.all` and `Promise.allSettled` of a computed array.
import type { Site } from "../../flow/value-set.js";
import { ITEM, KEY, type Procedure, VALUE } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import { forall, fresh, implies } from "../../smt/build.js";
import { overlaps } from "../../support/collections.js";
import type { ExecutionContext, Machine } from "../execute/machine.js";
import { collectionParts, itemOf, lengthOf, within } from "../objects/collections.js";
import type { ImplicitTask } from "../transition.js";
import type { Value } from "../values/value.js";
import { OWN_PROMISE } from "./implicit.js";
import { hasSettled, isTracked } from "./promises.js";

export function assumeAllSettled(machine: Machine, promises: Value): void {
  const [parts, index] = [collectionParts(machine, promises, "array"), fresh("i", "Int")];
  const isOver = hasSettled(machine.execution, machine.state.heap, itemOf(machine, parts, index));
  machine.assume(forall([index], implies(within(index, lengthOf(machine, parts)), isOver)));
}

export function isJoin({ body }: Procedure): boolean {
  return statementsOf(body).some((statement) => statement.kind === "assume" && statement.settled);
}

/** The promises whose state is known that a collection of the site can hold. */
export function promisesIn(execution: ExecutionContext, site: Site): Site[] {
  const member = site.form === "array" ? ITEM : site.form === "set" ? KEY : VALUE;
  return [...execution.flow.abstractHeap.storedIn(site, member).sites].filter((each) => isTracked(execution, each));
}

/** The arrays of the join that a task of the kind resumes, or has awaited. */
export function arraysJoinedBy({ flow }: ExecutionContext, { procedure, statement }: ImplicitTask): Site[] {
  const joins = [procedure, ...(flow.callees.get(statement) ?? [])].filter(isJoin);
  return joins.flatMap(({ parameters }) => parameters.flatMap((variable) => [...flow.valueSetOf(variable).sites]));
}

export function joinedBy(execution: ExecutionContext, kind: ImplicitTask): Set<Site> {
  return new Set(arraysJoinedBy(execution, kind).flatMap((site) => promisesIn(execution, site)));
}

/** The places at which the calls can wait, for a promise or for a callback, that a task of the kind waits for in a join. */
export function joinedCalls(execution: ExecutionContext, kind: ImplicitTask): ImplicitTask[] {
  const joined = joinedBy(execution, kind);
  return execution.implicit.filter(({ slots }) =>
    [...slots].some(([{ name }, { valueSet }]) => name === OWN_PROMISE.name && overlaps(valueSet!.sites, joined)),
  );
}
