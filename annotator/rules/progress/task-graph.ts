// Which step can cause which: a node for each transition, and an edge for each task that it posts. Every step of a run
// has a chain of such causes that goes back to a call by outside code, or to a module's top level.
import type { Procedure } from "../../ir/program.js";
import type { Edge } from "../../prover/advisor.js";
import type { Context } from "../../prover/context.js";
import { pendingTable } from "../../prover/fact.js";
import { allEqual, and, or, TRUE } from "../../smt/build.js";
import { functionsIn } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, obtain } from "../../support/collections.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { isImplicit, type TaskKind, type Transition } from "../../symbolic/transition.js";
import { endsOf } from "./segments.js";

export type { Edge };

/** Whether the code at `guard` may be in a round of a loop that changes the table and goes round again. */
export function isRepeated({ cutPoints }: Transition, guard: Term, table: Table): boolean {
  return cutPoints.some(({ changed, marker }) => changed.includes(table) && functionsIn(guard).has(marker.fn!));
}

/** Outside code decides when these run, if ever. */
export function isCalledBack(kind: TaskKind | undefined): boolean {
  return kind !== undefined && isImplicit(kind) && (kind.trigger === "listener" || kind.trigger === "escaped");
}

export class TaskGraph {
  readonly edges: readonly Edge[];
  private readonly byTask = new Map<TaskKind, Transition>();
  private readonly summaries = new Map<Procedure, Transition>();

  constructor(private readonly context: Context) {
    for (const transition of context.transitions) {
      const { task, start, procedure } = transition.entry;
      if (task) this.byTask.set(task, transition);
      if (start === "summary") this.summaries.set(procedure, transition);
    }
    this.edges = context.transitions.flatMap((from) => [...this.posts(from), ...this.calls(from), ...this.emits(from)]);
  }

  /** The rest of a call of outside code has none: it is part of its caller's. */
  transitionOf(kind: TaskKind): Transition | undefined {
    return this.byTask.get(kind);
  }

  summaryOf(procedure: Procedure): Transition {
    return this.summaries.get(procedure)!;
  }

  private posts(from: Transition): Edge[] {
    return from.posts.flatMap((post) => {
      const { kind, keys, at } = post;
      const [to, pending] = [this.byTask.get(kind), pendingTable(this.context.execution, kind)];
      const staysPending = kind === from.entry.task && allEqual(keys, from.running) === TRUE;
      // The executor never takes the function given to `run` off the pending set, but each call runs it once.
      if (to === undefined || (staysPending && (isCalledBack(kind) || from.entry.kind === "main"))) return [];
      if (!staysPending && isRepeated(from, post.guard, pending)) return [{ from, to, at, guard: post.guard }];
      // An interval may clear itself.
      const isLeft = or(...endsOf(from).map(({ guard, heap }) => and(guard, heap.read(pending, ...keys))));
      return [{ from, to, at, post, guard: staysPending ? isLeft : post.guard }];
    });
  }

  private calls(from: Transition): Edge[] {
    return from.progress!.summarisedCalls.map(({ procedure, guard, at }) => ({
      from,
      to: this.summaryOf(procedure),
      guard,
      at,
    }));
  }

  /** An event that the unit emits itself is no call from outside. */
  private emits(from: Transition): Edge[] {
    const listeners = [...this.byTask].filter(([kind]) => isImplicit(kind) && kind.trigger === "listener");
    const emits = from.progress!.outsideCalls.filter(({ foreign }) => foreign.emits);
    return emits.flatMap(({ guard, at }) => listeners.map(([, to]) => ({ from, to, guard, at })));
  }
}

/** The roots, and all that the edges lead to from them. */
export function reachable(roots: Iterable<Transition>, edges: readonly Edge[]): Set<Transition> {
  const bySource = groupBy(edges, ({ from }) => from);
  const found = new Set(roots);
  for (const node of found) for (const { to } of bySource.get(node) ?? []) found.add(to);
  return found;
}

/** The edges that lie on a cycle, grouped by strongly connected component. */
export function cyclesIn(edges: readonly Edge[]): Edge[][] {
  const reached = new Map<Transition, Set<Transition>>();
  const from = (node: Transition): Set<Transition> => obtain(reached, node, () => reachable([node], edges));
  const cyclic = edges.filter((edge) => from(edge.to).has(edge.from));
  const componentOf = (edge: Edge): unknown =>
    cyclic.find((other) => from(other.from).has(edge.from) && from(edge.from).has(other.from));
  return [...groupBy(cyclic, componentOf).values()];
}
