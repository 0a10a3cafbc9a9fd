// What is true when a trace starts because of how tasks are scheduled and counted, and so needs no proof.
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
} from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { awaitedSlot, inputsOf, promiseSlot } from "../symbolic/hidden.js";
import { identityOf } from "../symbolic/regions.js";
import { isHidden, type HiddenKind, type TaskKind, type Trace } from "../symbolic/trace.js";
import type { Context } from "./context.js";
import { tasksOf } from "./fact.js";

export function startFacts(context: Context, trace: Trace, kind: TaskKind): Term[] {
  const { variables, premise } = tasksOf(context.model, kind);
  const isRunning = trace.entry.task === kind ? allEqual(variables, trace.running) : FALSE;
  if (!context.siblings.mayBePending(kind, trace.entry)) return [forall(variables, implies(premise, isRunning))];
  if (!isHidden(kind)) return [];
  const facts = [...inFlightBounds(context, trace, kind, isRunning), ...unsettled(context, trace, kind)];
  return facts.map((fact) => forall(variables, implies(premise, fact)));
}

/** The promise of a suspended call has not settled, so no await of it has ended, and none is ending now. */
function unsettled({ model }: Context, { entry: { task }, running }: Trace, kind: HiddenKind): Term[] {
  const { start, settled } = model.layout;
  const own = promiseSlot(model, kind);
  if (own === undefined) return [];
  const promise = start.heap.read(own, tasksOf(model, kind).variables[0]!);
  const awaited = task && isHidden(task) ? awaitedSlot(model, task) : undefined;
  const isAwaited = awaited ? equal(promise, start.heap.read(awaited, running[0]!)) : FALSE;
  return [implies(is("object", promise), not(or(start.heap.read(settled, unwrap("object", promise)), isAwaited)))];
}

/** A suspended call counts in `inFlight`, and so does the one that is about to resume. */
function inFlightBounds({ model }: Context, { entry, running }: Trace, kind: HiddenKind, isRunning: Term): Term[] {
  const { heap } = model.layout.start;
  const counted = (of: HiddenKind, task: Term): (readonly [HiddenKind["procedure"], Term])[] =>
    of.chain
      .filter((call) => call.counted)
      .map((call) => [call.procedure, identityOf(inputsOf(model, of, call, heap, task)[0]!)]);
  const resuming = entry.task && isHidden(entry.task) ? counted(entry.task, running[0]!) : [];
  return counted(kind, tasksOf(model, kind).variables[0]!).map(([handler, receiver]) => {
    const other = resuming.find(([procedure]) => procedure === handler)?.[1];
    const isSecond = other ? and(not(isRunning), equal(other, receiver)) : FALSE;
    const least = plus(int(1), ite(isSecond, int(1), int(0)));
    return atMost(least, heap.read(model.layout.handler(handler).inFlight, receiver));
  });
}
