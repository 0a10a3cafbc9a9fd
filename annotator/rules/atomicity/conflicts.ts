// What a call that has taken effect will still read and write, and that no other step gets in its way.
//
//   pending(t) ∧ t is protected ∧ another task makes the access a  ⇒  a conflicts with nothing in future(t)
//
// Two accesses conflict if they meet in one entry and one is a write. future(t) has the accesses of t's transition and of
// all that can follow it. Their keys are terms about t and the present heap, as if t ran alone from now on. By induction
// it does: what a key is computed from is itself read by t, and so is kept by this rule.
import type { Context } from "../../prover/context.js";
import { tasksOf } from "../../prover/fact.js";
import { and, equal, FALSE, int, less, not, or, TRUE } from "../../smt/build.js";
import { substitute, subterms } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { waitingCount } from "../../symbolic/ghost/counts.js";
import { ownerOf } from "../../symbolic/ghost/owners.js";
import { type Heap, tablesIn } from "../../symbolic/heap/heap.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import { type Access, type Event, journalOf } from "../../symbolic/journal.js";
import { isPending } from "../../symbolic/tasks/implicit.js";
import { type ImplicitTask, isImplicit, type Post, type Transition } from "../../symbolic/transition.js";
import type { SharedState } from "./shared-state.js";

/** A loop can name a new entry each time round. Past these limits a key stands for any. */
const MAX_KEY_SIZE = 40;
const MAX_ROUNDS = 12;

/** An access that is still to come. Its keys are about the layout's `start` and the subject of the task's kind. */
export type Future = Pick<Access, "kind" | "table" | "keys" | "at" | "name">;

export interface Conflict {
  readonly kind: ImplicitTask;
  readonly future: Future;
  /** That some task of the kind is pending, and will meet the access. */
  readonly happens: Term;
}

export class Futures {
  private readonly known = new Map<ImplicitTask, Map<string, Future>>();
  private readonly context: Context;
  private readonly serials = new Map<unknown, number>();

  constructor(private readonly shared: SharedState) {
    this.context = shared.context;
    const { transitions } = this.context;
    for (let round = 0, size = -1; size !== this.size; round++) {
      size = this.size;
      for (const transition of transitions.toReversed()) this.learn(transition, round >= MAX_ROUNDS);
    }
  }

  private get size(): number {
    return [...this.known.values()].reduce((sum, { size }) => sum + size, 0);
  }

  of(kind: ImplicitTask): Future[] {
    return [...(this.known.get(kind)?.values() ?? [])];
  }

  /** The ways in which the access can meet `task`, if that is pending in the heap and is none of `own`. */
  conflicts(
    access: Pick<Access, "kind" | "table" | "keys">,
    heap: Heap,
    kinds: Iterable<ImplicitTask>,
    own: readonly Term[],
    task: Term,
  ): Conflict[] {
    const { execution } = this.context;
    return [...kinds].flatMap((kind) => {
      const [subject] = tasksOf(execution, kind).variables as [Term];
      const there = (key: Term): Term =>
        substitute(heap.instead(execution.layout.start, key), new Map([[subject, task]]));
      // Naming the count brings in what is known of it, such as that only one call is inside a lock.
      const isCounted = less(int(0), heap.read(waitingCount(execution.layout, kind), ownerOf(task)));
      const isOther = and(
        isPending(execution, kind, heap, task),
        kind.trigger === "await" || kind.trigger === "callback" ? isCounted : TRUE,
        ...own.map((each) => not(equal(each, task))),
      );
      const rivals = this.of(kind).filter(
        (future) => future.table === access.table && (future.kind === "write" || access.kind === "write"),
      );
      const meets = ({ keys }: Future): Term =>
        and(...keys.map((key, index) => (key && access.keys[index] ? equal(there(key), access.keys[index]) : TRUE)));
      const happens = and(isOther, or(...rivals.map(meets)));
      return happens === FALSE ? [] : [{ kind, future: rivals[0]!, happens }];
    });
  }

  private learn(transition: Transition, widens: boolean): void {
    const { execution } = this.context;
    const { task } = transition.entry;
    const events = journalOf(transition);
    const add = (kind: ImplicitTask, ahead: readonly Event[], names: ReadonlyMap<Term, Term>, isNow: boolean): void => {
      const subject = tasksOf(execution, kind).variables;
      const general = (key: Term | undefined): Term | undefined => {
        const named = key && !widens ? substitute(key, names) : undefined;
        if (!named || [...subterms(named)].length > MAX_KEY_SIZE || !isGeneral(named, subject, execution.layout.start))
          return undefined;
        // The transition's heap is an earlier one than that in which a task waits for a callback.
        const own = new Set(kind.slots.values());
        const isStable = [...tablesIn(named)].every((table) =>
          table.role === "ghost"
            ? own.has(table)
            : !this.shared.mutable.has(table) || (isNow && this.shared.isShared(table)),
        );
        return isStable ? named : undefined;
      };
      const futures = obtain(this.known, kind, () => new Map<string, Future>());
      for (const future of ahead.flatMap((event) => this.ahead(event))) {
        const keys = future.keys.map(general);
        const name = [
          future.kind,
          obtain(this.serials, future.table, () => this.serials.size),
          ...keys.map((key) => key?.id),
        ].join();
        if (!futures.has(name))
          futures.set(name, { kind: future.kind, table: future.table, at: future.at, name: future.name, keys });
      }
    };
    if (task && isImplicit(task))
      add(task, events, new Map([[transition.running[0]!, tasksOf(execution, task).variables[0]!]]), true);
    events.forEach((event, index) => {
      if (event.kind !== "post" || !isImplicit(event.post.kind) || event.post.kind.trigger !== "callback") return;
      const { kind } = event.post;
      const [subject] = tasksOf(execution, kind).variables as [Term];
      const slots = [...event.post.slots].filter(([, { term }]) => term.newest > 0);
      const names = slots.map(
        ([slot, { term }]) => [term, execution.layout.start.heap.read(kind.slots.get(slot)!, subject)] as const,
      );
      // In a loop, what came before the callback comes after it too.
      const isInLoop = events.some((each) => each.kind === "reentry" && each.isInLoop);
      add(kind, events.slice(isInLoop ? 0 : index + 1), new Map(names), false);
    });
  }

  /** The accesses that an event is or leads to, with keys about its own transition. */
  private ahead(event: Event): readonly Future[] {
    if (event.kind !== "post") return this.shared.accessesIn(event);
    const { kind, heap, keys }: Post = event.post;
    if (!isImplicit(kind) || kind.trigger === "callback") return [];
    const { execution } = this.context;
    const names = new Map([[tasksOf(execution, kind).variables[0]!, keys[0]!]]);
    const here = (key: Term): Term => substitute(heap.instead(execution.layout.start, substitute(key, names)), names);
    return this.of(kind).map((future) => ({ ...future, keys: future.keys.map((key) => key && here(key)) }));
  }
}
