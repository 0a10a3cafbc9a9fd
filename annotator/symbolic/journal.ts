// What a transition reads, writes and hands to code that is not modelled exactly, statement by statement and in order.
// Only the rules of atomicity need this, so it is kept only for a program that asks for them.
import { PROMISE } from "../flow/abstract-heap.js";
import { givenReceiver } from "../flow/exposure.js";
import { isCallable, type Site, type ValueSet } from "../flow/value-set.js";
import { OUTAGE } from "../ir/atomicity.js";
import type { Variable } from "../ir/expression.js";
import { liveBefore } from "../ir/liveness.js";
import type { Location } from "../ir/location.js";
import type { Procedure, Statement } from "../ir/program.js";
import { blocksOf, operandsOf, statementsOf, variablesOf } from "../ir/walk.js";
import { FALSE, fresh, or } from "../smt/build.js";
import { subterms } from "../smt/rewrite.js";
import { now, type Term } from "../smt/term.js";
import { obtain } from "../support/collections.js";
import type { Machine, Watcher } from "./execute/machine.js";
import type { State } from "./execute/state.js";
import { type Heap, originOf, type Table } from "./heap/heap.js";
import { reachableFrom, tablesOfSite } from "./heap/reach.js";
import { identityOf } from "./heap/regions.js";
import { isSettled, unknownsIn } from "./heap/symbols.js";
import { isImplicit, type Post, type Transition, type Write } from "./transition.js";
import type { Value } from "./values/value.js";

interface Common {
  readonly guard: Term;
  readonly at: Location;
  /** The heap before the statement, and at the last point before it at which others could run. */
  readonly heap: Heap;
  readonly origin: Heap;
  /** The calls in progress, outermost first. */
  readonly within: readonly Procedure[];
}

export interface Access extends Common {
  readonly kind: "read" | "write";
  readonly table: Table;
  /** `undefined` stands for any key. */
  readonly keys: readonly (Term | undefined)[];
  /** What the code calls it. */
  readonly name: string;
  /** For a write: the object was made since others last ran, or outside code makes the change. */
  readonly isBirth?: boolean;
  readonly isForeign?: boolean;
  /** For a write: all that the rest of the call goes on with. */
  readonly live?: () => readonly Value[];
}

export type Event =
  | Access
  /** All that decides what a statement does, where its own terms don't show that. `tables` are those that it writes. */
  | (Common & { readonly kind: "input"; readonly terms: readonly Term[]; readonly tables?: readonly Table[] })
  | (Common & { readonly kind: "post"; readonly post: Post })
  /** Outside code has failed: for a reason of its own in an `outage`, and else perhaps because of its arguments. */
  | (Common & { readonly kind: "outage" | "outside failure" })
  /** A new error, or another object of which only its maker and its arguments are known. */
  | (Common & {
      readonly kind: "made";
      readonly value: Value;
      readonly maker: unknown;
      readonly args: readonly Value[];
    })
  /** Other entry points have run, after which the heap was `after`. */
  | (Common & { readonly kind: "reentry"; readonly after: Heap; readonly isInLoop?: boolean })
  | (Common & {
      readonly kind: "outside call";
      readonly name: string;
      readonly inProject: boolean;
      readonly given: readonly Value[];
    })
  | (Common & { readonly kind: "cancel" })
  | (Common & { readonly kind: "settle"; readonly promises: ReadonlySet<Site> })
  /** The head of a loop, in a call that is followed as a whole. */
  | (Common & { readonly kind: "head"; readonly moment: number });

class Journal {
  readonly events: Event[] = [];
  /** The writes, posts and re-entries that some statement has answered for. */
  readonly claimed = new Set<unknown>();
  statements = 0;
  /** The moment at which others last ran. */
  since = 0;
}

const journals = new WeakMap<Transition, Journal>();

export function journalOf(transition: Transition): Event[] {
  const { events, claimed } = obtain(journals, transition, () => new Journal());
  // When a call that has resumed comes to its end, the one that awaits it is posted by no statement.
  for (const post of transition.posts.filter((each) => !claimed.has(each))) {
    const { guard, at, heap, kind } = post;
    const within = isImplicit(kind) ? kind.chain.map(({ procedure }) => procedure) : [];
    claimed.add(post);
    events.push({ kind: "post", post, guard, at, heap, origin: heap, within });
  }
  return events;
}

/** From now on, the objects that have been made so far count as ones that others may have seen. */
export function ageObjects(transition: Transition): void {
  obtain(journals, transition, () => new Journal()).since = now();
}

export function isAccess(event: Event): event is Access {
  return event.kind === "read" || event.kind === "write";
}

export const keepJournal: Watcher = (machine, statement, resume, run) => {
  if (machine.isPredicate) return run();
  const journal = obtain(journals, machine.transition, () => new Journal());
  const entry = new Entry(machine, statement, journal, resume !== undefined);
  const value = run();
  entry.close(value ?? undefined);
  return value;
};

export function commonOf(machine: Machine): Common {
  const { guard, at, state, frames } = machine;
  const within = frames.map(({ procedure }) => procedure);
  return { guard, at, heap: state.heap, origin: state.origin, within };
}

/** The locals of all the frames that may still be read, when `state` is before the machine's current statement. */
export function liveValues(machine: Machine, state: State): () => Value[] {
  const [stack, statements, frames] = [[...machine.stack], [...machine.statements], machine.frames];
  const { locals } = state;
  return () => {
    const running = stack.flatMap(({ procedure }, depth) => {
      const live = liveBefore(procedure, statements[depth]!);
      return [...(stack[depth + 1]?.caller ?? locals)].filter(([variable]) => live.has(variable));
    });
    const waiting = frames.filter(({ awaiter }) => awaiter && !stack.includes(awaiter.frame));
    return [...running, ...waiting.flatMap(({ caller }) => [...caller])].map(([, value]) => value);
  };
}

/** One run of one statement. */
class Entry {
  private readonly moment = now();
  private readonly common: Common;
  private readonly state: State;
  private readonly live: () => Value[];
  private readonly operands: Value[];
  private readonly receiver: Value | undefined;
  private readonly before;

  constructor(
    private readonly machine: Machine,
    private readonly statement: Statement,
    private readonly journal: Journal,
    private readonly isResumed: boolean,
  ) {
    const { writes, posts, resumptions, cutPoints } = machine.transition;
    this.common = commonOf(machine);
    this.state = machine.state.where(machine.guard);
    this.live = liveValues(machine, this.state);
    const isLeaf = blocksOf(statement).length === 0 || (statement.kind === "each" && !isResumed);
    const operands = isLeaf || (statement.kind === "if" && !isResumed) ? operandsOf(statement) : [];
    this.operands = operands.map((operand) => machine.evaluate(operand));
    if (statement.kind === "call" && statement.receiver) this.receiver = this.operands.at(-1);
    this.before = {
      ...{ writes: writes.length, posts: posts.length, resumptions: resumptions.length, cuts: cutPoints.length },
      ...{ events: journal.events.length, statements: ++journal.statements, thrown: machine.catcher.arrivals.length },
    };
  }

  close(value: Value | undefined): void {
    const { machine, statement, journal, before, common } = this;
    const { kind } = statement;
    if (kind === "block" || kind === "try" || kind === "break") return;
    // What is noted here happens before what the statements inside this one have noted.
    const inner = journal.events.splice(before.events);
    const ranCode = journal.statements > before.statements;
    if (kind === "loop" || kind === "each") this.noteLoop(inner);
    else if (kind === "if") this.noteInexact(this.operands.map(({ term }) => term));
    else if (!ranCode || this.mayCallOutside()) this.noteLeaf(value);
    else this.noteSettling();
    this.noteWrites(this.unclaimed(machine.transition.writes, before.writes), inner, ranCode);
    for (const post of this.unclaimed(machine.transition.posts, before.posts))
      (ranCode ? inner : journal.events).push({ ...common, kind: "post", guard: post.guard, post });
    for (const { heap, summary } of this.unclaimed(machine.transition.resumptions, before.resumptions)) {
      if (summary) continue;
      journal.events.push({ ...common, kind: "reentry", after: heap });
      journal.since = now();
    }
    if (value && (kind === "new" || (kind === "call" && statement.callee.kind === "foreign")))
      this.noteMade(value, inner);
    if (kind === "disarm" || kind === "rearm" || kind === "unlisten")
      journal.events.push({ ...common, kind: "cancel" });
    if (kind === "havoc" && statement.type === OUTAGE) journal.events.push({ ...common, kind: "outage" });
    journal.events.push(...inner);
  }

  private unclaimed<T>(all: readonly T[], from: number): T[] {
    const { claimed } = this.journal;
    return all.slice(from).filter((each) => !claimed.has(each) && claimed.add(each));
  }

  private mayCallOutside(): boolean {
    const { statement, machine, receiver } = this;
    if (statement.kind === "convert") return this.operands[0]!.valueSet.sites.size > 0;
    if (statement.kind !== "call" || statement.callee.kind === "procedure") return false;
    const { callee } = statement;
    if (callee.kind === "foreign") return true;
    const { abstractHeap } = machine.flow;
    if (callee.kind === "value")
      return [...this.calledValue().sites].some((site) => site.outside || site.form === "function");
    const isChecked = (site: Site): boolean =>
      !!site.class &&
      !site.class.extendsForeign &&
      [...abstractHeap.member(site, callee.name).sites].every(({ outside }) => !outside);
    return ![...receiver!.valueSet.sites].every(isChecked);
  }

  private calledValue(): ValueSet {
    return this.operands.at(this.receiver ? -2 : -1)!.valueSet;
  }

  /** The conditions that the statement has added, on the way on and on the ways out. */
  private conditions(): Term[] {
    const { machine, before, state } = this;
    const ways = [machine.state, ...machine.catcher.arrivals.slice(before.thrown).map((arrival) => arrival.state)];
    return ways.flatMap(({ path }) => path.since(state.path));
  }

  private isNew = (term: Term): boolean =>
    term.newest > this.moment && unknownsIn(term).some(({ fn }) => fn!.serial > this.moment && !fn!.allocatedAt);

  private noteLeaf(value: Value | undefined): void {
    const { machine, statement, operands, journal, common, before } = this;
    const { kind } = statement;
    const outputs = [...(value ? [value.term] : []), ...this.conditions()];
    const isOutside = this.mayCallOutside();
    const looksAtAll = kind === "slice" || kind === "copy" || kind === "splice" || kind === "permute";
    const spread = "spread" in statement && statement.spread !== undefined;
    const given = operands.map((each) =>
      each === this.receiver ? { ...each, valueSet: givenReceiver(each.valueSet) } : each,
    );
    const contents =
      isOutside || looksAtAll || spread ? given.flatMap((each) => this.readContents(each, isOutside)) : [];
    if (!isOutside && kind !== "assign" && kind !== "await") this.readFrom(outputs);
    // What a promise is settled with comes back as an unknown.
    const isSettling = this.noteSettling();
    if (kind === "assign") this.noteInexact(outputs);
    else if (isOutside || isSettling || contents.length > 0 || outputs.some(this.isNew))
      journal.events.push({ ...common, kind: "input", terms: [...operands.map(({ term }) => term), ...contents] });
    if (!isOutside || statement.kind !== "call" || statement.callee.kind === "procedure") return;
    const { name, effect, inProject = false } = statement.callee.foreign;
    if (inProject || (effect !== "pure" && effect !== "harmless"))
      journal.events.push({ ...common, kind: "outside call", name, inProject, given });
    const thrown = machine.catcher.arrivals.slice(before.thrown).filter(({ foreign }) => foreign);
    const guard = or(...thrown.map(({ state }) => state.path.term));
    if (guard !== FALSE) journal.events.push({ ...common, kind: "outside failure", guard });
  }

  private noteSettling(): boolean {
    const { statement, machine, receiver } = this;
    if (statement.kind !== "call" || statement.callee.kind === "procedure" || statement.callee.kind === "foreign")
      return false;
    const { abstractHeap } = machine.flow;
    const { callee } = statement;
    const called =
      callee.kind === "value"
        ? [this.calledValue()]
        : [...receiver!.valueSet.sites].map((site) => abstractHeap.member(site, callee.name));
    const settlers = called.flatMap(({ sites }) => [...sites]).filter(({ form }) => form === "settler");
    const promises = new Set(settlers.flatMap((site) => [...abstractHeap.member(site, PROMISE).sites]));
    if (promises.size > 0) this.journal.events.push({ ...this.common, kind: "settle", promises });
    return promises.size > 0;
  }

  /** An operator that is modelled only roughly gives a new unknown, which hides what it was computed from. */
  private noteInexact(results: readonly Term[]): void {
    if (results.some(this.isNew)) this.noteLocals([this.statement], []);
  }

  private noteLocals(statements: readonly Statement[], more: readonly Term[]): void {
    const used: Set<Variable> = variablesOf(statements.flatMap(operandsOf));
    const locals = [...this.state.locals].filter(([variable]) => used.has(variable)).map(([, { term }]) => term);
    this.journal.events.push({ ...this.common, kind: "input", terms: [...locals, ...more] });
  }

  private read(table: Table, keys: Access["keys"]): Term {
    const { statement, common } = this;
    const name = "target" in statement ? statement.target.name : "";
    this.journal.events.push({ ...common, kind: "read", table, keys, name });
    return common.heap.read(table, ...keys.map((key, index) => key ?? fresh("any key", table.keys[index]!)));
  }

  /** The entries that the terms depend on, and the operands did not already. */
  private readFrom(terms: readonly Term[]): void {
    const isLookup = ["get", "load", "lookup", "has", "in", "pending", "posted", "count", "del"].includes(
      this.statement.kind,
    );
    const known = new Set(this.operands.flatMap(({ term }) => [...subterms(term)]));
    for (const term of new Set(terms.flatMap((each) => [...subterms(each)]))) {
      const table = originOf(term.fn)?.table;
      if (table === undefined || table.role === "ghost" || table.kind === "live") continue;
      if (known.has(term) && !isLookup) continue;
      this.read(
        table,
        term.args.map((key) => (key.level > 0 ? undefined : key)),
      );
    }
  }

  /** Reads all that is in the value, and if it is `deep` all that is inside that. */
  private readContents(value: Value, deep: boolean): Term[] {
    const { execution, flow } = this.machine;
    const own = flow.abstractHeap.behind(value.valueSet, () => true).sites;
    const isData = (site: Site): boolean => !isCallable(site) && site.form !== "promise";
    const parts = [...own]
      .filter(isData)
      .flatMap((site) =>
        [...flow.abstractHeap.contentsOf(site), ...flow.abstractHeap.namesOf(site)].flatMap((name) => [
          ...flow.abstractHeap.member(site, name).sites,
        ]),
      );
    const rows = (sites: Iterable<Site>, row?: Term): Term[] =>
      [...sites]
        .filter(isData)
        .flatMap((site) => tablesOfSite(execution, site))
        .map((table) =>
          this.read(
            table,
            table.keys.map((_, index) => (index === 0 ? row : undefined)),
          ),
        );
    return [...rows(own, identityOf(value)), ...(deep ? rows(reachableFrom(execution, parts, isData)) : [])];
  }

  /** A loop that is not unrolled ends in unknowns, which depend on all that it reads. Its writes may have been made already. */
  private noteLoop(inner: Event[]): void {
    const { machine, statement, before, common, moment, journal } = this;
    const subject = this.operands.flatMap((each) => this.readContents(each, false));
    const goesRound = machine.transition.cutPoints.slice(before.cuts).some(({ edges }) => edges[1]!.guard !== FALSE);
    if (!goesRound && (statement.kind !== "each" || (!this.conditions().some(this.isNew) && !statement.collect)))
      return void (subject.length > 0 && journal.events.push({ ...common, kind: "input", terms: subject }));
    const settled = ({ keys }: Access): Access["keys"] =>
      keys.map((key) => (key && !this.isResumed && isSettled(key, moment) ? key : undefined));
    const accesses = inner.filter(isAccess).filter(({ isBirth }) => !isBirth);
    const reads = accesses.filter(({ kind }) => kind === "read").map((each) => this.read(each.table, settled(each)));
    this.noteLocals(statementsOf([statement]), [...subject, ...reads]);
    if (!goesRound) return;
    for (const write of accesses.filter(({ kind }) => kind === "write"))
      journal.events.push({ ...write, ...common, at: write.at, keys: settled(write), live: this.live });
    inner.forEach((event, index) => event.kind === "reentry" && (inner[index] = { ...event, isInLoop: true }));
  }

  private noteWrites(all: readonly Write[], inner: Event[], ranCode: boolean): void {
    const { machine, statement, journal, common, operands, live, before } = this;
    // Other entry points make the changes of a re-entry, and answer for them in their own transitions.
    const reentry = machine.transition.checkpoints.findLast(({ kind }) => kind === "reentry")?.writesBefore ?? -1;
    const isOthers = (write: Write): boolean =>
      reentry >= before.writes && machine.transition.writes.indexOf(write, reentry) >= 0;
    const writes = all.filter(
      (write) => write.table.role !== "ghost" && write.table.kind !== "live" && !isOthers(write),
    );
    const isForeign = this.mayCallOutside();
    const tables = writes.filter(({ table }) => table.role === "data").map(({ table }) => table);
    const changes = !isForeign && (tables.length > 0 || statement.kind === "post" || statement.kind === "del");
    // The fields of a `new` object are written by its constructor's statements.
    if (changes && statement.kind !== "new")
      journal.events.push({ ...common, kind: "input", terms: operands.map(({ term }) => term), tables });
    for (const { table, keys, guard, bornAfter = 0 } of writes) {
      const isBirth = bornAfter > journal.since && table.role === "data";
      const event = { ...common, kind: "write", table, keys, guard, name: "", isBirth, isForeign, live } as const;
      (ranCode && !isForeign ? inner : journal.events).push(event);
    }
  }

  private noteMade(value: Value, inner: readonly Event[]): void {
    const { statement, operands, common } = this;
    const isError =
      statement.kind === "call" &&
      statement.callee.kind === "foreign" &&
      /^(new )?\w*Error$/.test(statement.callee.foreign.name);
    const readsState = inner.some((event) => event.kind === "read" && !event.keys[0]?.fn?.allocatedAt);
    if (statement.kind === "new" ? readsState : !isError) return;
    const maker =
      statement.kind === "new"
        ? statement.class
        : statement.kind === "call" && statement.callee.kind === "foreign" && statement.callee.foreign.name;
    this.journal.events.push({ ...common, kind: "made", value, maker, args: operands });
  }
}
