// A loop's body is run once, from a state in which all that the loop changes is unknown. Invariants, declared or
// inferred, then say what is still known there.
import type { Variable } from "../../ir/expression.js";
import { liveAt } from "../../ir/liveness.js";
import type { Statement } from "../../ir/program.js";
import { and, atMost, equal, implies, not, or, TRUE } from "../../smt/build.js";
import { rewriter } from "../../smt/rewrite.js";
import { type Fn, now, type Term } from "../../smt/term.js";
import { groupBy } from "../../support/collections.js";
import type { Footprint } from "../heap/footprint.js";
import { Epoch, type Table } from "../heap/heap.js";
import { isSettled } from "../heap/symbols.js";
import { assumeInFlight } from "../tasks/reentry.js";
import type { LoopCutPoint, Write } from "../transition.js";
import { hasValueSet, UNDEFINED, type Value } from "../values/value.js";
import type { Machine } from "./machine.js";
import type { State } from "./state.js";

/** The set of a collection's elements that have had their turn: unknown at the head, and known on each way in. */
export interface Visited {
  readonly fn: Fn;
  atEntry(keys: readonly Term[]): Term;
  atRepeat(keys: readonly Term[]): Term;
}

export class LoopHead {
  readonly entry: State;
  private readonly serial = now();
  private readonly footprint: Footprint;
  private readonly changed: Table[];
  private readonly epoch: Epoch;
  private readonly locals = new Map<Variable, Value>();
  private readonly marker: Term;
  private readonly head: State;
  private readonly before: Record<"writes" | "conditions" | "resumptions", number>;

  constructor(
    private readonly machine: Machine,
    private readonly statement: Statement,
    counters: readonly Variable[] = [],
  ) {
    const { state, transition, layout } = machine;
    this.entry = state.where(TRUE);
    this.footprint = machine.footprint(statement);
    const reenters = this.footprint.flags.has("reenters");
    if (reenters) machine.checkpoint("boundary");
    this.changed = [...this.footprint.tables.keys()];
    this.epoch = new Epoch(state.heap, this.changed);
    this.epoch.functionOf(layout.clock).axioms.push((later) => atMost(this.entry.heap.read(layout.clock), later));
    state.heap = this.epoch.heap;
    if (reenters) [state.origin, state.fork] = [state.heap, undefined];
    state.touch(reenters ? this.footprint.dirty : this.changed);
    state.posts = new Set([...state.posts, ...this.footprint.posts]);
    const live = liveAt(machine.frame.procedure, statement);
    for (const variable of new Set([...counters, ...this.footprint.variables])) {
      // The flow analysis says nothing true of what a dead local still holds, and a false axiom would prove anything.
      if (!live.has(variable)) state.locals.delete(variable);
      else if (state.locals.has(variable))
        this.locals.set(variable, machine.unknown(variable.name, machine.flow.valueSetAt(statement, variable)));
    }
    this.locals.forEach((value, variable) => state.locals.set(variable, value));
    // An unknown token could be that of any other task.
    if (this.changed.includes(layout.token)) machine.beginToken();
    this.marker = machine.mark();
    if (reenters) assumeInFlight(machine, machine.stack);
    this.head = state.where(TRUE);
    this.before = {
      writes: transition.writes.length,
      conditions: transition.conditions.length,
      resumptions: transition.resumptions.length,
    };
  }

  /** To be called with the machine in the state that goes round again. */
  close(declared: LoopCutPoint["declared"], iteration?: LoopCutPoint["iteration"], visited?: Visited): void {
    const { machine, entry, epoch, changed, marker, locals, serial } = this;
    const { state: end, transition } = machine;
    const writes = transition.writes.slice(this.before.writes);
    if (!end.isDead) this.learn(end);
    if (this.footprint.flags.has("reenters")) machine.checkpoint("boundary", end, this.statement.at);
    const byTable = groupBy(writes, ({ table }) => table);
    for (const table of changed) this.keepUnwrittenRows(table, byTable.get(table) ?? []);
    const edges = [
      this.edge(entry, visited && [visited.fn, (keys) => visited.atEntry(keys)]),
      this.edge(end, visited && [visited.fn, (keys) => visited.atRepeat(keys)]),
    ];
    const conditions = transition.conditions.slice(this.before.conditions);
    transition.cutPoints.push({
      at: this.statement.at,
      marker,
      epoch,
      changed,
      dirty: this.head.dirty,
      locals,
      iteration,
      edges,
      declared,
      writes,
      conditions,
      serial,
    });
    machine.halt();
  }

  private learn(end: State): void {
    const { footprint, head, machine } = this;
    // A call that runs beside the loop has a token of its own, and then the loop's is put back.
    const { token } = machine.layout;
    const isRestored = (table: Table): boolean => table === token && end.heap.read(token) === head.heap.read(token);
    for (const table of end.heap.differences(head.heap)) if (!isRestored(table)) footprint.addTable(table, "all");
    for (const [variable, { term }] of head.locals)
      if (end.locals.get(variable)?.term !== term) footprint.add(footprint.variables, variable);
    for (const table of end.dirty) if (!this.entry.dirty.has(table)) footprint.add(footprint.dirty, table);
    for (const kind of end.posts) if (!this.entry.posts.has(kind)) footprint.add(footprint.posts, kind);
    if (machine.transition.resumptions.slice(this.before.resumptions).some(({ summary }) => !summary))
      footprint.add(footprint.flags, "reenters");
  }

  private edge(state: State, visited?: readonly [Fn, (keys: readonly Term[]) => Term]): LoopCutPoint["edges"][number] {
    const values = new Map(
      [...this.locals]
        .filter(([, { term }]) => term.fn)
        .map(([variable, { term }]) => [term, (state.locals.get(variable) ?? UNDEFINED).term]),
    );
    const { heap } = state;
    const restate = rewriter(
      (term, keys) =>
        values.get(term) ??
        (visited && term.fn === visited[0] ? visited[1](keys) : heap.entryFor(this.epoch, term, keys)),
    );
    return { guard: state.path.term, restate };
  }

  /** An entry that no write in the body can match is as it was before the loop. */
  private keepUnwrittenRows(table: Table, writes: readonly Write[]): void {
    const { entry, serial, marker } = this;
    const { clock, token } = this.machine.layout;
    if (table === clock || table === token) return;
    const mayMatch = ({ keys, bornAfter = 0 }: Write, row: readonly Term[]): Term => {
      if (bornAfter > serial) return atMost(entry.heap.read(clock), row[0]!);
      return and(...keys.map((key, index) => (key && isSettled(key, serial) ? equal(key, row[index]!) : TRUE)));
    };
    this.epoch.functionOf(table).axioms.push((now) => {
      const was = entry.heap.read(table, ...now.args);
      // What lies beyond the end of an array need not have the value set of its items.
      const isJunk = table.valueSet ? [not(hasValueSet(was, table.valueSet))] : [];
      return implies(marker, or(equal(now, was), ...isJunk, ...writes.map((write) => mayMatch(write, now.args))));
    });
  }
}
