// Guesses about the async calls that a task has started and not yet awaited, as in `const p = work(); ...; await p`.
import { and, equal, forall, fresh, implies, or, wrap } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { promiseSlot } from "../symbolic/hidden.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf } from "../symbolic/regions.js";
import type { Hunch } from "./guess.js";
import type { Vocabulary } from "./vocabulary.js";

/** That each call which the task's strand has started is finished, or has its promise in one of the task's locals. */
export function startedCalls(model: Model, { kind, task, names }: Vocabulary, hasStarted: boolean): Hunch[] {
  if (kind.occasion !== "await" || !hasStarted) return [];
  const { start, starter, settled, bearer } = model.layout;
  const own = promiseSlot(model, kind);
  const held = names
    .filter(({ read }) => [...read.shape.sites].some(({ form, outside }) => form === "promise" && !outside))
    .filter(({ read }) => !own || read.term !== start.heap.read(own, task));
  const [promise, strand] = [fresh("promise", "Int"), start.heap.read(kind.strand, task)];
  const isKnown = or(
    start.heap.read(settled, promise),
    ...held.map(({ read }) => equal(read.term, wrap("object", promise))),
  );
  const all = forall([promise], implies(equal(start.heap.read(starter, promise), strand), isKnown));
  return [{ claim: and(equal(start.heap.read(bearer, strand), task), all), concerns: new Set([bearer]) }];
}

/** That the task belongs to a call which the strand has started. */
export function startedBy(model: Model, { kind, task, names }: Vocabulary, strand: Term): Term[] {
  const { start, starter } = model.layout;
  const slot = promiseSlot(model, kind);
  const promise =
    slot && names.find(({ read, value }) => read.term === start.heap.read(slot, task) && value.newest > 0);
  if (!promise) return [];
  const identity = identityOf(promise.read);
  return [and(equal(promise.read.term, wrap("object", identity)), equal(start.heap.read(starter, identity), strand))];
}
