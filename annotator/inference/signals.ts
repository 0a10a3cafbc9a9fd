// Guesses for a task that learns of an abort through a flag which its listener sets:
//
//   signal.addEventListener("abort", onAbort);
//   await connected;
//   if (!cancelled) assert(!signal.aborted);
//
// Inside `abort()` the signal is aborted before the flag is set. What always holds is that until then the listener is registered.
import { ABORTED, isPrivateSignal } from "../flow/signals.js";
import { tasksOf } from "../prover/fact.js";
import { and, equal, exists, fresh, int, less, not, wrap } from "../smt/build.js";
import { rewriter, substitute } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { originOf, tablesIn } from "../symbolic/heap/heap.js";
import { REGISTRATION } from "../symbolic/tasks/implicit.js";
import { isImplicit } from "../symbolic/transition.js";
import { Vocabulary } from "./vocabulary.js";

/** That each listener which the poster has added to a private signal is still registered. */
export function abortListeners(execution: ExecutionContext, vocabulary: Vocabulary): Term[] {
  const { flow, layout } = execution;
  const { transition } = vocabulary.posting;
  return transition.posts.flatMap((post) => {
    const { kind, slots } = post;
    const emitters = [...(slots.get(REGISTRATION[0]!)?.valueSet.sites ?? [])];
    if (!isImplicit(kind) || !emitters.some((site) => isPrivateSignal(flow.abstractHeap, site))) return [];
    const listener = new Vocabulary(execution, { transition, post, kind }, new Map(), new Map());
    const registration = REGISTRATION.map((slot) => slots.get(slot)!.term);
    const row = vocabulary.rowOf(registration);
    if (kind !== vocabulary.kind && row) return [less(int(0), layout.start.heap.read(layout.listeners, ...row))];
    return kind === vocabulary.kind
      ? [isOnlyRegistrant(execution, listener)]
      : [isShared(execution, listener, vocabulary)];
  });
}

/** A listener that the task has no name for is some pending one with the same variables and the same signal. */
function isShared(execution: ExecutionContext, listener: Vocabulary, vocabulary: Vocabulary): Term {
  const same = listener.names
    .filter(({ read }) => read.valueSet.sites.size > 0)
    .flatMap(({ value, read }) =>
      vocabulary
        .restate(value)
        .slice(-1)
        .map((name) => equal(read.term, name)),
    );
  const task = fresh("the listener", "Int");
  const body = and(tasksOf(execution, listener.kind).premise, ...same);
  return exists([task], substitute(body, new Map([[listener.task, task]])));
}

function isOnlyRegistrant({ layout }: ExecutionContext, { kind, task }: Vocabulary): Term {
  const { heap } = layout.start;
  const registration = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
  return equal(heap.read(layout.registrant(kind), ...registration), task);
}

/** If `known` is such a guess and `need` asks whether a signal is aborted: the same with "the listener is gone" for that. */
export function byListener({ layout }: ExecutionContext, need: Term, known: Term): Term | undefined {
  if (known.operator === "<=" || !tablesIn(known).has(layout.listeners)) return undefined;
  const restated = rewriter(({ fn }) =>
    originOf(fn)?.table.name === ABORTED ? wrap("boolean", not(known)) : undefined,
  )(need);
  return restated === need ? undefined : restated;
}
