// A whole program as the rules and the inference see it.
import type { Procedure } from "../ir/program.js";
import { obtain, overlaps } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { type Table, tablesIn } from "../symbolic/heap/heap.js";
import type { TransitionSystem } from "../symbolic/transition-system.js";
import { type Checkpoint, isImplicit, type TaskKind, type Transition } from "../symbolic/transition.js";
import type { Fact } from "./fact.js";
import { postedBy, Siblings } from "./may-be-pending.js";

export interface Exposure {
  readonly transition: Transition;
  readonly checkpoint: Checkpoint;
}

export class Context {
  readonly execution: ExecutionContext;
  readonly transitions: readonly Transition[];
  readonly siblings: Siblings;
  /** The handlers that are posted. */
  readonly handlers: readonly Procedure[];
  private readonly touching = new Map<Table, Set<Transition>>();
  private readonly posted = new Map<Transition, ReadonlySet<TaskKind>>();

  constructor(readonly system: TransitionSystem) {
    const { execution, transitions, program } = system;
    this.execution = execution;
    this.transitions = transitions;
    this.handlers = transitions.flatMap(({ entry }) => (entry.task === entry.procedure ? [entry.procedure] : []));
    const invariants = program.classes.flatMap((definition) => definition.invariants);
    const asked = new Set(invariants.flatMap((clause) => [...tablesIn(execution.formula(clause, false).term)]));
    const isAsked = (handler: Procedure): boolean => {
      const { has, size } = execution.layout.handler(handler).pending;
      return asked.has(has) || asked.has(size);
    };
    this.siblings = new Siblings(transitions, new Set(this.handlers.filter(isAsked)));
    for (const transition of transitions) {
      for (const dirty of new Set(transition.checkpoints.map((checkpoint) => checkpoint.dirty))) {
        for (const table of dirty) obtain(this.touching, table, () => new Set<Transition>()).add(transition);
      }
    }
  }

  posts(transition: Transition, kind: TaskKind): boolean {
    return obtain(this.posted, transition, () => postedBy(transition)).has(kind);
  }

  /** Whether the transition can meet a task of the kind that it has not posted itself. */
  meets(transition: Transition, kind: TaskKind): boolean {
    // A call that waits for a callback inside one of the transition's own has finished when that returns.
    const outlastsCallback = !isImplicit(kind) || kind.trigger !== "callback";
    return (transition.reenters && outlastsCallback) || this.siblings.mayBePending(kind, transition.entry);
  }

  /** The checkpoints at which the fact may have stopped being true. At all others, its frame proves it. */
  exposures({ tables, subject: { kind } }: Fact, atBoundaries: boolean = false): Exposure[] {
    // An object's first owner is set once, and a token is handed on only by its holder, so others can't undo what a task knows of either.
    const { firstOwner, tokenHolder } = this.execution.layout;
    const fragile = [...tables].filter((table) => table !== firstOwner && (table !== tokenHolder || !kind));
    const transitions = new Set([...tables].flatMap((table) => [...(this.touching.get(table) ?? [])]));
    const atRisk = (transition: Transition): Iterable<Table> =>
      kind && this.posts(transition, kind) ? tables : fragile;
    return [...transitions]
      .filter((transition) => kind === undefined || this.posts(transition, kind) || this.meets(transition, kind))
      .flatMap((transition) =>
        transition.checkpoints
          .flatMap((checkpoint) => {
            const { fork } = checkpoint;
            if (!fork || overlaps(tables, fork.stale)) return [checkpoint];
            return fork.branches.map((branch) => ({ ...checkpoint, ...branch }));
          })
          .filter(
            ({ kind: reason, dirty }) => (atBoundaries || reason !== "boundary") && overlaps(atRisk(transition), dirty),
          )
          .map((checkpoint) => ({ transition, checkpoint })),
      );
  }

  /** Whether the transition is that of a helper, which starts and ends where the facts need not hold. */
  isMidTask({ entry, reenters }: Transition): boolean {
    return entry.start === "summary" && !reenters;
  }
}
