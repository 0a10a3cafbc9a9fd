// The proofs assume that a task which stays runnable runs in the end. This file says which tasks that covers, and finds the
// programs that make it false by themselves:
//
//   - Node runs no timer while microtasks keep coming, as in `while (!this.ready) await null`.
//   - The loop runs no task while one of a more urgent priority keeps coming.
//   - A call of the project's own code that is not followed may never return. It is not outside code, and
//     nor is a generator of its own.
import { FALSE } from "../../smt/build.js";
import { resolverSitesOf } from "../../symbolic/ghost/task-counts.js";
import { isImplicit, type TaskKind, type Transition } from "../../symbolic/transition.js";
import { label, type Obstacle } from "./obstacle.js";
import type { Source } from "./sources.js";
import { isCalledBack } from "./task-graph.js";
import { endlessCycle, type Termination } from "./termination.js";
import type { Unit } from "./unit.js";
import { allProcedures } from "../../ir/walk.js";

export const FAIRNESS =
  "a task that stays runnable runs, timers fire, outside calls return, outside iterators end, and outside promises settle";

/** Nobody is obliged to pull a trigger or to emit an event. Outside code may post a task with a trigger. */
export function waitsForEvent({ context, statements }: Unit, kind: TaskKind): boolean {
  if (isImplicit(kind)) return isCalledBack(kind);
  const triggered = new Set(
    statements.filter((each) => each.kind === "post" && each.waits === "trigger").map(({ at }) => at),
  );
  return (
    context.system.entries.outsideHandlers.has(kind) ||
    context.transitions.some(({ posts }) => posts.some((post) => post.kind === kind && triggered.has(post.at)))
  );
}

/** `termination` must not itself rest on fairness. */
export async function unfairness(
  unit: Unit,
  termination: Termination,
  hasFewCalls: boolean,
): Promise<Obstacle | undefined> {
  const { context, statements, attempts } = unit;
  for (const transition of context.transitions) {
    for (const { foreign, guard, at } of transition.progress!.outsideCalls) {
      if (!foreign.inProject || (await attempts.proves({ transition, guard, claim: FALSE }))) continue;
      return {
        reason: `${foreign.name} is the project's own code, and is not followed here, so it is not known to return`,
        labels: [label(at, "not followed")],
        help: "take it as a parameter, so that it is the caller's to answer for, or move it into this file",
      };
    }
  }
  const generator = [...allProcedures(context.system.program)].find((procedure) => procedure.generator);
  if (generator) {
    const reason = `${generator.name} is a generator, and is not known to yield or to end`;
    return { reason, labels: [label(generator.at, "not followed")], help: "return an array instead" };
  }
  const [spin] = termination.cycles((transition) => isMicrotask(unit, transition));
  if (spin) {
    const help = "wait for a timer in each round, as with `await sleep(1)`";
    return { ...endlessCycle(spin, ", and no timer or I/O gets a turn meanwhile"), help };
  }
  const urgent = statements.find((each) => each.kind === "post" && each.hasPriority);
  if (urgent === undefined || (hasFewCalls && termination.cycles().length === 0)) return undefined;
  const reason = "tasks have priorities, and one that keeps coming can starve the others";
  return { reason, labels: [label(urgent.at, "has a priority")], help: "leave `priority` out" };
}

function isMicrotask(unit: Unit, { entry: { task, start } }: Transition): boolean {
  if (task === undefined || !isImplicit(task)) return start === "summary";
  if (task.statement.kind === "defer")
    return task.statement.when.kind !== "timer" || task.statement.when.isMicrotask === true;
  const awaited = unit.sources.awaitedBy(task);
  return awaited.length === 0 || !awaited.every((source) => takesTime(unit, source));
}

/** A promise that was just made, and is not settled on the spot. */
function takesTime(unit: Unit, { site, call, isNew }: Source): boolean {
  const { execution, context } = unit;
  if (!isNew || site === undefined) return call !== undefined;
  if (unit.isDelay(site)) return true;
  const makers = context.transitions.filter(({ writes }) =>
    writes.some(({ keys: [row] }) => row?.fn && execution.births.get(row.fn) === site),
  );
  return (
    resolverSitesOf(execution).has(site) &&
    !makers.some(({ progress }) => progress!.resolutions.some(({ sites, isOfNew }) => isOfNew && sites.has(site)))
  );
}
