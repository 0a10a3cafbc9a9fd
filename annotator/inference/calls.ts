// Guesses about the async calls that a task has started and not yet awaited, as in `const p = work(); ...; await p`.
import { and, equal, forall, fresh, implies, not, or, wrap } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { OWN_PROMISE, promiseSlot } from "../symbolic/tasks/implicit.js";
import { isUnresolved } from "../symbolic/tasks/promises.js";
import type { CandidateClaim } from "./candidate.js";
import { inArrays } from "./joins.js";
import type { Vocabulary } from "./vocabulary.js";

/** That each call which the task's token has started is finished, or has its promise in one of the task's locals or arrays. */
export function startedCalls(
  execution: ExecutionContext,
  vocabulary: Vocabulary,
  hasStarted: boolean,
): CandidateClaim[] {
  const { kind, task, names } = vocabulary;
  if (kind.trigger !== "await" || !hasStarted) return [];
  const { start, starter, tokenHolder } = execution.layout;
  const own = promiseSlot(execution, kind);
  const held = names
    .filter(({ read }) => [...read.valueSet.sites].some(({ form, outside }) => form === "promise" && !outside))
    .filter(({ read }) => !own || read.term !== start.heap.read(own, task));
  const [promise, token] = [fresh("promise", "Int"), start.heap.read(kind.token, task)];
  const isKnown = or(
    not(isUnresolved(execution.layout, start.heap, promise)),
    ...held.map(({ read }) => equal(read.term, wrap("object", promise))),
    ...inArrays(execution, vocabulary, wrap("object", promise)),
  );
  const all = forall([promise], implies(equal(start.heap.read(starter, promise), token), isKnown));
  return [{ claim: and(equal(start.heap.read(tokenHolder, token), task), all), concerns: new Set([tokenHolder]) }];
}

/** That the task belongs to a call which the token has started. */
export function startedBy(execution: ExecutionContext, { names }: Vocabulary, token: Term): Term[] {
  const { start, starter } = execution.layout;
  const promise = names.findLast(({ label, value }) => label === OWN_PROMISE.name && value.newest > 0);
  if (!promise) return [];
  const identity = identityOf(promise.read);
  return [and(equal(promise.read.term, wrap("object", identity)), equal(start.heap.read(starter, identity), token))];
}
