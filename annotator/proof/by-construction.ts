// What is true when a trace starts because of how tasks are scheduled and counted, and so needs no proof.
import { allEqual, and, atMost, equal, FALSE, forall, implies, int, ite, not, plus } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { inputsOf } from "../symbolic/hidden.js";
import { identityOf } from "../symbolic/regions.js";
import { isHidden, type HiddenKind, type TaskKind, type Trace } from "../symbolic/trace.js";
import type { Context } from "./context.js";
import { tasksOf } from "./fact.js";

export function startFacts(context: Context, trace: Trace, kind: TaskKind): Term[] {
  const { variables, premise } = tasksOf(context.model, kind);
  const isRunning = trace.entry.task === kind ? allEqual(variables, trace.running) : FALSE;
  if (!context.siblings.mayBePending(kind, trace.entry)) return [forall(variables, implies(premise, isRunning))];
  const counts = isHidden(kind) ? inFlightBounds(context, trace, kind, isRunning) : [];
  return counts.map((count) => forall(variables, implies(premise, count)));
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
