// What is true when a transition starts because of how tasks are scheduled and counted, and so needs no proof.
import { ABORTED } from "../flow/signals.js";
import { statementsOf } from "../ir/walk.js";
import {
  allEqual,
  and,
  atMost,
  equal,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  ite,
  less,
  not,
  or,
  plus,
  TRUE,
  unwrap,
} from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { unique } from "../support/collections.js";
import { rowIn, settledCounts, waitingCount } from "../symbolic/ghost/counts.js";
import { ownerOf } from "../symbolic/ghost/owners.js";
import type { Table } from "../symbolic/heap/heap.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { inputsOf, promiseSlot } from "../symbolic/tasks/implicit.js";
import { joinedCalls } from "../symbolic/tasks/joins.js";
import { isUnresolved } from "../symbolic/tasks/promises.js";
import { listenersHaveRun } from "../symbolic/tasks/signal-state.js";
import { runsAfter } from "../symbolic/transition-system.js";
import {
  type Entry,
  type ImplicitTask,
  isImplicit,
  type SuspendedCall,
  type TaskKind,
  type Transition,
} from "../symbolic/transition.js";
import type { Context } from "./context.js";
import { tasksOf } from "./fact.js";

export function startFacts(context: Context, transition: Transition, kind: TaskKind): Term[] {
  const { variables, premise } = tasksOf(context.execution, kind);
  const isRunning = transition.entry.task === kind ? allEqual(variables, transition.running) : FALSE;
  if (!context.siblings.mayBePending(kind, transition.entry)) return [forall(variables, implies(premise, isRunning))];
  if (!isImplicit(kind)) return [];
  const facts = [
    ...inFlightBounds(context, transition, kind, isRunning),
    ...unsettled(context, transition, kind, isRunning),
  ];
  return facts.map((fact) => forall(variables, implies(premise, fact)));
}

/** The count of a kind of task of which only the running one can be pending. */
export function startCount(context: Context, { entry, running }: Transition, kind: ImplicitTask, table: Table): Term[] {
  if (context.siblings.mayBePending(kind, entry)) return [];
  const row = table.keys.map((sort) => fresh("key", sort));
  const isRunning = entry.task === kind ? allEqual(row, rowIn(table, running[0]!)) : FALSE;
  return [forall(row, equal(context.execution.layout.start.heap.read(table, ...row), ite(isRunning, int(1), int(0))))];
}

/** A task of the loop never starts inside a call of `abort`. */
export function outsideAbort({ execution }: Context, { entry }: Transition, table: Table): Term[] {
  const { listeners, start } = execution.layout;
  const isAsked = table === listeners || table.name === ABORTED;
  return isAsked && isTopLevel(entry) ? [listenersHaveRun(execution, start.heap)] : [];
}

/**
 * For a task that waits for many calls at once: what a count of such calls counts is pending. So if none can be, the
 * count is 0. Naming a task breeds instances, which is why it is not said of every count.
 */
export function countedCalls({ execution }: Context, { entry, running }: Transition, table: Table): Term[] {
  const joiner = entry.task;
  if (!joiner || !isImplicit(joiner) || table !== joiner.pending) return [];
  const { layout, implicit } = execution;
  const { heap } = layout.start;
  const calls = isTopLevel(entry) ? joinedCalls(execution, joiner) : [];
  const someTask = (kind: ImplicitTask, test: (task: Term) => Term): Term => {
    const task = fresh("a call", "Int");
    return and(heap.read(kind.pending, task), test(task));
  };
  const owner = ownerOf(running[0]!);
  const byOwner = calls.map((kind) =>
    implies(
      less(int(0), heap.read(waitingCount(layout, kind), owner)),
      someTask(kind, (task) => equal(ownerOf(task), owner)),
    ),
  );
  const receiverOf = (kind: ImplicitTask, call: SuspendedCall, task: Term): Term =>
    identityOf(inputsOf(execution, kind, call, heap, task)[0]!);
  const counted = ({ chain }: ImplicitTask): SuspendedCall[] => chain.filter((call) => call.counted);
  const methods = unique(calls.flatMap(counted).map(({ procedure }) => procedure));
  const byReceiver = counted(joiner).flatMap((own) =>
    methods.map((method) => {
      const receiver = receiverOf(joiner, own, running[0]!);
      const places = implicit.flatMap((kind) =>
        counted(kind)
          .filter(({ procedure }) => procedure === method)
          .map((call) => someTask(kind, (task) => equal(receiverOf(kind, call, task), receiver))),
      );
      return implies(less(int(0), heap.read(layout.handler(method).inFlight, receiver)), or(...places));
    }),
  );
  return [...byOwner, ...byReceiver];
}

/** Whether the entry point starts with no other code on the stack. */
function isTopLevel({ start, kind }: Entry): boolean {
  return start === "task" && kind !== "main";
}

/** No promise of a module's code has settled before its top level has begun. */
export function settledBeforeModule(
  { execution: { flow, layout } }: Context,
  { entry }: Transition,
  table: Table,
): Term[] {
  if (entry.start !== "module") return [];
  const makers = [...flow.procedures]
    .filter(({ module }) => runsAfter(module, entry.procedure.module))
    .flatMap((procedure) => [
      ...(procedure.async ? [procedure] : []),
      ...statementsOf(procedure.body).filter(({ kind }) => kind === "promise"),
    ]);
  const counts = makers.flatMap((maker) =>
    [false, true].map((rejected) => settledCounts(layout, flow.abstractHeap.promiseSite(maker), rejected)),
  );
  if (!counts.some(({ total, byLane }) => table === total || table === byLane)) return [];
  const row = table.keys.map((sort) => fresh("key", sort));
  return [forall(row, equal(layout.start.heap.read(table, ...row), int(0)))];
}

/** The promise of a suspended call has not settled, and is not that of the call that is about to resume. */
function unsettled(
  { execution }: Context,
  { entry: { task }, running }: Transition,
  kind: ImplicitTask,
  isRunning: Term,
): Term[] {
  const { heap } = execution.layout.start;
  const own = promiseSlot(execution, kind);
  if (own === undefined) return [];
  const promise = heap.read(own, tasksOf(execution, kind).variables[0]!);
  const resuming = task && isImplicit(task) ? promiseSlot(execution, task) : undefined;
  const isOther = resuming ? or(isRunning, not(equal(promise, heap.read(resuming, running[0]!)))) : TRUE;
  const isWaiting = isUnresolved(execution.layout, heap, unwrap("object", promise));
  return [isWaiting, isOther];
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
