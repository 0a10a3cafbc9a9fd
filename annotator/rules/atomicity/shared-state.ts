// Which state calls can meet in: what is reachable from an object or a module, and changes after it is made.
import { PROMISE } from "../../flow/abstract-heap.js";
import type { Site } from "../../flow/value-set.js";
import { allProcedures, statementsOf, variablesOf } from "../../ir/walk.js";
import type { Context } from "../../prover/context.js";
import { obtain } from "../../support/collections.js";
import type { Rows } from "../../symbolic/heap/footprint.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { reachableFrom, tablesOfSites } from "../../symbolic/heap/reach.js";
import { type Access, type Event, isAccess, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit, type TaskKind, type Transition } from "../../symbolic/transition.js";
import { lockState, type LockState } from "./lock-state.js";

export class SharedState {
  /** All that other tasks can change while a call is suspended. */
  readonly interference = new Map<Table, Rows>();
  readonly sites: ReadonlySet<Site>;
  /** The contents of those objects, whether they change or not, and the state of modules and of the loop. */
  readonly tables: ReadonlySet<Table>;
  /** The tables that checked code changes in objects that others may have seen. */
  readonly mutable = new Set<Table>();
  readonly locks: LockState;
  private readonly transitions = new Map<TaskKind, Transition>();
  /** For the size of each collection, its members. */
  private readonly sizes = new Map<Table, Table>();
  /** The sizes of the collections whose order some code can see. */
  private readonly ordered = new Set<Table>();
  private readonly cancellable: boolean;
  private readonly accessCache = new Map<Event, readonly Access[]>();

  constructor(readonly context: Context) {
    const { execution, transitions, handlers } = context;
    const { flow, layout } = execution;
    for (const transition of transitions) {
      if (transition.entry.task) this.transitions.set(transition.entry.task, transition);
      for (const { table, bornAfter } of transition.writes) {
        if (table.local) continue;
        this.interference.set(table, bornAfter === undefined ? "all" : (this.interference.get(table) ?? new Set()));
      }
      if (transition.entry.start === "module") continue;
      // What stands in for the project's other code makes its changes as outside code does.
      const isProject = context.system.program.effects.includes(transition.entry.procedure);
      for (const event of journalOf(transition))
        if (event.kind === "write" && !event.isBirth && (isProject || !event.isForeign)) this.mutable.add(event.table);
    }
    const { sites } = flow.abstractHeap;
    // A function that outside code keeps can be called during any later call, and so can what the loop is given.
    const isRoot = (site: Site): boolean =>
      site.outside ||
      site.class?.checked === true ||
      (site.form === "closure" && flow.abstractHeap.is("escaped", site));
    const held = [...flow.globals.values(), ...[...flow.tasks.values()].flatMap((each) => [...each.values()])];
    this.sites = reachableFrom(execution, [...sites.filter(isRoot), ...held.flatMap((each) => [...each.sites])]);
    this.locks = lockState(context, this.sites);
    const pending = handlers.map((handler) => layout.handler(handler).pending);
    const all = [
      ...tablesOfSites(execution, this.sites),
      ...[...flow.globals.keys()].map((global) => layout.global(global)),
      ...pending.flatMap(({ has, size }) => [has, size]),
    ];
    this.tables = new Set(all.filter((table) => !this.locks.tables.has(table)));
    for (const site of sites.filter(({ form }) => form === "map" || form === "set"))
      this.sizes.set(layout.keys(site).size, layout.keys(site).has);
    for (const { body } of allProcedures(context.system.program)) {
      const subjects = statementsOf(body).flatMap((each) => (each.kind === "each" ? [each.subject] : []));
      const iterated = [...variablesOf(subjects)].flatMap((variable) => [...flow.valueSetOf(variable).sites]);
      for (const site of iterated)
        if (site.form === "map" || site.form === "set") this.ordered.add(layout.keys(site).size);
    }
    this.cancellable = transitions.some(
      (each) => isCancellable(each) && journalOf(each).some((event) => isAccess(event) && this.isShared(event.table)),
    );
  }

  isShared(table: Table): boolean {
    return this.tables.has(table) && this.mutable.has(table);
  }

  /** Whether a call can get hold of such a promise, or of its resolvers, in state that is no lock's. */
  isChannel(promise: Site): boolean {
    const { abstractHeap } = this.context.execution.flow;
    const held = [...this.tables].flatMap(({ valueSet }) => [...(valueSet?.sites ?? [])]);
    return held.some(
      (site) => site === promise || (site.form === "settler" && abstractHeap.member(site, PROMISE).sites.has(promise)),
    );
  }

  transitionOf(kind: TaskKind): Transition | undefined {
    return this.transitions.get(kind);
  }

  /** How the event can meet another call. */
  accessesIn(event: Event): readonly Access[] {
    return obtain(this.accessCache, event, () => {
      // Cancelling a timer or a listener stands in for the writes that it prevents.
      if (event.kind === "cancel") return this.cancellable ? [this.onTimers(event, "write")] : [];
      if (!isAccess(event) || event.isBirth || !this.isShared(event.table)) return [];
      // Insertions under different keys commute, unless the order of the keys can be seen.
      const members = this.sizes.get(event.table);
      if (members === undefined || this.ordered.has(event.table)) return [event];
      return event.kind === "write" ? [] : [{ ...event, table: members, keys: [event.keys[0], undefined] }];
    });
  }

  /** Those of a whole transition, which may be the run of a task that a call can cancel or delete. */
  accessesOf(transition: Transition): Access[] {
    const accesses = journalOf(transition).flatMap((event) => this.accessesIn(event));
    const [first] = journalOf(transition);
    const { task } = transition.entry;
    if (first === undefined || task === undefined) return accesses;
    if (isImplicit(task))
      return isCancellable(transition) && accesses.length > 0 ? [...accesses, this.onTimers(first, "read")] : accesses;
    const { has } = this.context.execution.layout.handler(task).pending;
    return [...accesses, { ...first, kind: "write", table: has, keys: transition.running, name: "" }];
  }

  isEffect(event: Event): boolean {
    return this.accessesIn(event).some(({ kind }) => kind === "write");
  }

  /** Whether such a task, or one that it leads to, does anything that the order of a call's own tasks could matter to. */
  isBusy(kind: TaskKind): boolean {
    const matters = (event: Event): boolean =>
      this.accessesIn(event).length > 0 ||
      (event.kind === "write" &&
        event.table.role === "data" &&
        !event.isBirth &&
        !event.isForeign &&
        !this.locks.tables.has(event.table));
    return [...this.descendants([kind])].some(
      (each) => this.transitionOf(each) && journalOf(this.transitionOf(each)!).some(matters),
    );
  }

  /** The kinds, and all that their tasks can lead to. */
  descendants(kinds: Iterable<TaskKind>, follows: (event: Event) => boolean = () => true): Set<ImplicitTask> {
    const found = new Set([...kinds].filter(isImplicit));
    for (const kind of found) {
      const transition = this.transitionOf(kind);
      for (const next of transition ? postedIn(journalOf(transition).filter(follows)) : []) found.add(next);
    }
    return found;
  }

  private onTimers(event: Event, kind: Access["kind"]): Access {
    const table = this.context.execution.layout.listeners;
    return { ...event, kind, table, keys: table.keys.map(() => undefined), name: "" };
  }
}

export function postedIn(events: readonly Event[]): ImplicitTask[] {
  return events.flatMap((event) => (event.kind === "post" && isImplicit(event.post.kind) ? [event.post.kind] : []));
}

function isCancellable({ entry: { task } }: Transition): boolean {
  return task !== undefined && isImplicit(task) && (task.trigger === "timer" || task.trigger === "listener");
}
