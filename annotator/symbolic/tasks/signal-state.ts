// What a heap says of an AbortSignal and its listeners.
import { ABORTED, isPrivateSignal } from "../../flow/signals.js";
import type { Site } from "../../flow/value-set.js";
import { and, equal, forall, fresh, implies, int, is, less, not, or, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext } from "../execute/machine.js";
import type { Heap } from "../heap/heap.js";
import { constant, siteTest } from "../values/value.js";

export const ABORT_EVENT = constant("abort").term;

export function isAborted({ layout }: Pick<ExecutionContext, "layout">, heap: Heap, site: Site, signal: Term): Term {
  return unwrap("boolean", heap.read(layout.field(site, ABORTED), unwrap("object", signal)));
}

export function hasNoListener({ layout }: Pick<ExecutionContext, "layout">, heap: Heap, signal: Term): Term {
  const listener = fresh("listener", "Value");
  return forall([listener], equal(heap.read(layout.listeners, signal, ABORT_EVENT, listener), int(0)));
}

/** For an emitter that is of one of the sites: that it is a private signal, and that it is one which is aborted. */
export function asPrivateSignal(
  execution: Pick<ExecutionContext, "flow" | "layout">,
  heap: Heap,
  emitter: Term,
  sites: Iterable<Site>,
): Record<"isPrivate" | "isAborted", Term> {
  const own = [...sites].filter((site) => isPrivateSignal(execution.flow.abstractHeap, site));
  const tests = own.map((site) => and(is("object", emitter), siteTest(emitter, [site])));
  return {
    isPrivate: or(...tests),
    isAborted: or(...own.map((site, index) => and(tests[index]!, isAborted(execution, heap, site, emitter)))),
  };
}

/** True whenever no call of `abort` is in progress. */
export function listenersHaveRun(execution: ExecutionContext, heap: Heap): Term {
  const { flow, layout } = execution;
  const [signal, listener] = [fresh("signal", "Value"), fresh("listener", "Value")];
  const { isAborted: isOver } = asPrivateSignal(execution, heap, signal, flow.abstractHeap.marked("holdsCallbacks"));
  const isRegistered = less(int(0), heap.read(layout.listeners, signal, ABORT_EVENT, listener));
  return forall([signal, listener], implies(isRegistered, not(isOver)));
}
