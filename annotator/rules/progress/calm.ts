// Where only finitely many calls are made, a time comes after which outside code calls back no more. From then on a call
// of outside code leaves the unit's state as it was, unless it runs one of the unit's own listeners or callbacks.
import type { Context } from "../../prover/context.js";
import { rewriter } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { originOf, type Table } from "../../symbolic/heap/heap.js";
import type { Transition, Write } from "../../symbolic/transition.js";
import { reentriesOf } from "./segments.js";
import { isCalledBack } from "./task-graph.js";

export class Calm {
  /** What the unit's own callbacks write. It may be the unit itself that keeps them coming. */
  private readonly restless: ReadonlySet<Table>;
  private readonly rewriters = new Map<Transition, ((term: Term) => Term)[]>();

  constructor(private readonly context: Context) {
    const callbacks = context.transitions.filter(({ entry }) => isCalledBack(entry.task) || entry.kind === "callback");
    const writes = callbacks
      .filter(({ entry }) => entry.start === "anytime")
      .flatMap((transition) => transition.writes.filter((write) => !isByOthers(transition, write)));
    this.restless = new Set([context.execution.layout.clock, ...writes.map(({ table }) => table)]);
  }

  /** The term as it reads in such a run. */
  restate(transition: Transition, term: Term): Term {
    const rewriters = obtain(this.rewriters, transition, () =>
      reentriesOf(transition).flatMap(({ pause, heap, waiter }) => {
        const epoch = originOf(heap.read(this.context.execution.layout.clock).fn)?.epoch;
        const unchanged = rewriter(({ fn }, keys) => {
          const origin = originOf(fn);
          const isKept = origin && origin.epoch === epoch && !this.restless.has(origin.table);
          return isKept ? pause.heap.read(origin.table, ...keys) : undefined;
        });
        return waiter ? [unchanged] : [];
      }),
    );
    return rewriters.reduceRight((restated, unchanged) => unchanged(restated), term);
  }

  /** Whether the write no longer happens in such a run. */
  rulesOut(transition: Transition, write: Write): boolean {
    return !this.restless.has(write.table) && isByOthers(transition, write);
  }
}

/** Whether the write stands for what other entry points do during a call of outside code. */
function isByOthers(transition: Transition, write: Write): boolean {
  if (transition.progress!.heapsBefore.has(write)) return false;
  return reentriesOf(transition).some(
    ({ pause, waiter }) =>
      waiter && pause.guard === write.guard && transition.writes.includes(write, pause.writesBefore),
  );
}
