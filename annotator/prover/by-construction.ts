// What is true when a transition starts because of how tasks are scheduled and counted, and so needs no proof.
import {
  allEqual,
  and,
  atMost,
  equal,
  FALSE,
  forall,
  implies,
  int,
  is,
  ite,
  not,
  or,
  plus,
  unwrap,
} from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { awaitedSlot, inputsOf, promiseSlot } from "../symbolic/tasks/implicit.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isImplicit, type ImplicitTask, type TaskKind, type Transition } from "../symbolic/transition.js";
import type { Context } from "./context.js";
import { tasksOf } from "./fact.js";

export function startFacts(context: Context, transition: Transition, kind: TaskKind): Term[] {
  const { variables, premise } = tasksOf(context.execution, kind);
  const isRunning = transition.entry.task === kind ? allEqual(variables, transition.running) : FALSE;
  if (!context.siblings.mayBePending(kind, transition.entry)) return [forall(variables, implies(premise, isRunning))];
  if (!isImplicit(kind)) return [];
  const facts = [...inFlightBounds(context, transition, kind, isRunning), ...unsettled(context, transition, kind)];
  return facts.map((fact) => forall(variables, implies(premise, fact)));
}

/** The promise of a suspended call has not settled, so no await of it has ended, and none is ending now. */
function unsettled({ execution }: Context, { entry: { task }, running }: Transition, kind: ImplicitTask): Term[] {
  const { start, settled } = execution.layout;
  const own = promiseSlot(execution, kind);
  if (own === undefined) return [];
  const promise = start.heap.read(own, tasksOf(execution, kind).variables[0]!);
  const awaited = task && isImplicit(task) ? awaitedSlot(execution, task) : undefined;
  const isAwaited = awaited ? equal(promise, start.heap.read(awaited, running[0]!)) : FALSE;
  return [implies(is("object", promise), not(or(start.heap.read(settled, unwrap("object", promise)), isAwaited)))];
}

/** A suspended call counts in `inFlight`, and so does the one that is about to resume. */
function inFlightBounds(
  { execution }: Context,
  { entry, running }: Transition,
  kind: ImplicitTask,
  isRunning: Term,
): Term[] {
  const { heap } = execution.layout.start;
  const counted = (of: ImplicitTask, task: Term): (readonly [ImplicitTask["procedure"], Term])[] =>
    of.chain
      .filter((call) => call.counted)
      .map((call) => [call.procedure, identityOf(inputsOf(execution, of, call, heap, task)[0]!)]);
  const resuming = entry.task && isImplicit(entry.task) ? counted(entry.task, running[0]!) : [];
  return counted(kind, tasksOf(execution, kind).variables[0]!).map(([handler, receiver]) => {
    const other = resuming.find(([procedure]) => procedure === handler)?.[1];
    const isSecond = other ? and(not(isRunning), equal(other, receiver)) : FALSE;
    const least = plus(int(1), ite(isSecond, int(1), int(0)));
    return atMost(least, heap.read(execution.layout.handler(handler).inFlight, receiver));
  });
}
