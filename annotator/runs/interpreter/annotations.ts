// Evaluates the annotations, at the moments at which the rules demand them.
import type { Clause, Procedure } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import type { Rule } from "../../report/report.js";
import { snapshotOf } from "./objects.js";
import { Closure, Thrown, type Value } from "./values.js";
import { type Activation, type Breach, Broken, type Task, type World } from "./world.js";

/** A predicate that throws has not held. */
export function holds(world: World, predicate: Closure, args: readonly Value[]): boolean {
  const { isJudging } = world;
  world.isJudging = true;
  try {
    return !!world.invoke(world, predicate, undefined, args);
  } catch (error) {
    if (error instanceof Thrown) return false;
    throw error;
  } finally {
    world.isJudging = isJudging;
  }
}

function breachesOf(world: World, rule: Rule, clauses: readonly Clause[], args: readonly Value[]): Breach[] {
  return clauses
    .filter(({ predicate }) => !holds(world, new Closure(predicate), args))
    .map((clause) => ({ rule, clause, at: clause.at, args }));
}

export function demand(world: World, rule: Rule, clauses: readonly Clause[], args: readonly Value[]): void {
  if (clauses.length === 0 || world.isJudging) return;
  const breaches = breachesOf(world, rule, clauses, args);
  if (breaches.length > 0) throw new Broken(breaches);
}

export function meetsPrecondition(world: World, { contract }: Procedure, self: Value, args: readonly Value[]): boolean {
  return breachesOf(world, "call", contract.pre, [self, ...args]).length === 0;
}

/** At a schedule point: the invariants, the preconditions of the pending tasks, and the relies. */
export function checkpoint(world: World): void {
  if (world.isJudging) return;
  const breaches: Breach[] = [];
  for (const object of world.watched) {
    for (const { invariants } of lineage(object.definition!)) {
      breaches.push(...breachesOf(world, "invariant", invariants, [object]));
    }
  }
  for (const task of world.tasks) {
    const { handler, args = [] } = task;
    if (handler === undefined) continue;
    const { pre, rely } = handler.procedure.contract;
    const brokenRely = breachesOfRely(world, task, rely, handler.receiver, args);
    const rule = world.posted.has(task) ? "parent" : rely.length > 0 ? "stability" : "sibling";
    const own = brokenRely.length > 0 ? brokenRely : breachesOf(world, rule, pre, [handler.receiver, ...args]);
    breaches.push(...own.map((breach) => ({ ...breach, task })));
  }
  for (const call of world.inFlight) {
    if (call.waitsAt) breaches.push(...breachesOfRely(world, call, call.procedure.contract.rely, call.self, call.args));
  }
  if (breaches.length > 0) throw new Broken(breaches);
}

function breachesOfRely(
  world: World,
  holder: Task | Activation,
  rely: readonly Clause[],
  self: Value,
  args: readonly Value[],
): Breach[] {
  if (rely.length === 0) return [];
  const old = world.relying.get(holder);
  world.relying.set(holder, snapshotOf(self));
  return old === undefined ? [] : breachesOf(world, "sibling", rely, [self, old, ...args]);
}
