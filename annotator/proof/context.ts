// A whole program as the rules and the inference see it.
import { obtain, overlaps } from "../collections.js";
import type { Procedure } from "../ir/program.js";
import type { Execution } from "../symbolic/execute.js";
import { tablesIn, type Table } from "../symbolic/heap.js";
import type { Model } from "../symbolic/machine.js";
import type { Checkpoint, TaskKind, Trace } from "../symbolic/trace.js";
import type { Fact } from "./fact.js";
import { postedBy, Siblings } from "./siblings.js";

export interface Exposure {
  readonly trace: Trace;
  readonly checkpoint: Checkpoint;
}

export class Context {
  readonly model: Model;
  readonly traces: readonly Trace[];
  readonly siblings: Siblings;
  /** The handlers that are posted. */
  readonly handlers: readonly Procedure[];
  private readonly touching = new Map<Table, Set<Trace>>();
  private readonly posted = new Map<Trace, ReadonlySet<TaskKind>>();

  constructor(readonly execution: Execution) {
    const { model, traces, program } = execution;
    this.model = model;
    this.traces = traces;
    this.handlers = traces.flatMap(({ entry }) => (entry.task === entry.procedure ? [entry.procedure] : []));
    const invariants = program.classes.flatMap((definition) => definition.invariants);
    const asked = new Set(invariants.flatMap((clause) => [...tablesIn(model.formula(clause, false).term)]));
    const isAsked = (handler: Procedure): boolean => {
      const { has, size } = model.layout.handler(handler).pending;
      return asked.has(has) || asked.has(size);
    };
    this.siblings = new Siblings(traces, new Set(this.handlers.filter(isAsked)));
    for (const trace of traces) {
      for (const dirty of new Set(trace.checkpoints.map((checkpoint) => checkpoint.dirty))) {
        for (const table of dirty) obtain(this.touching, table, () => new Set<Trace>()).add(trace);
      }
    }
  }

  posts(trace: Trace, kind: TaskKind): boolean {
    return obtain(this.posted, trace, () => postedBy(trace)).has(kind);
  }

  /** Whether the trace can meet a task of the kind that it has not posted itself. */
  meets(trace: Trace, kind: TaskKind): boolean {
    return trace.reenters || this.siblings.mayBePending(kind, trace.entry);
  }

  /** The checkpoints at which the fact may have stopped being true. At all others, its frame proves it. */
  exposures({ tables, subject: { kind } }: Fact, atBoundaries: boolean = false): Exposure[] {
    // An object's keeper is set once, and a strand is handed on only by its bearer, so others can't undo either.
    const { keeper, bearer } = this.model.layout;
    const fragile = [...tables].filter((table) => table !== keeper && table !== bearer);
    const traces = new Set([...tables].flatMap((table) => [...(this.touching.get(table) ?? [])]));
    const atRisk = (trace: Trace): Iterable<Table> => (kind && this.posts(trace, kind) ? tables : fragile);
    return [...traces]
      .filter((trace) => kind === undefined || this.posts(trace, kind) || this.meets(trace, kind))
      .flatMap((trace) =>
        trace.checkpoints
          .flatMap((checkpoint) => {
            const { fork } = checkpoint;
            if (!fork || overlaps(tables, fork.stale)) return [checkpoint];
            return fork.branches.map((branch) => ({ ...checkpoint, ...branch }));
          })
          .filter(
            ({ kind: reason, dirty }) => (atBoundaries || reason !== "boundary") && overlaps(atRisk(trace), dirty),
          )
          .map((checkpoint) => ({ trace, checkpoint })),
      );
  }

  /** Whether the trace is that of a helper, which starts and ends where the facts need not hold. */
  isMidTask({ entry, reenters }: Trace): boolean {
    return entry.start === "summary" && !reenters;
  }
}
