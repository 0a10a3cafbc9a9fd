// How an implicit task can name what the task that posts it knows.
import { tasksOf } from "../prover/fact.js";
import { and, equal, FALSE, tagsOf, TRUE, unwrap } from "../smt/build.js";
import { rewriter, substitute } from "../smt/rewrite.js";
import type { Tag, Term } from "../smt/term.js";
import { overlaps } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { type Heap, originOf, type Table, tablesIn } from "../symbolic/heap/heap.js";
import { Memo } from "../symbolic/heap/memo.js";
import { identityOf, isMutable } from "../symbolic/heap/regions.js";
import { isGeneral, newObjectsIn } from "../symbolic/heap/symbols.js";
import { REGISTRATION } from "../symbolic/tasks/implicit.js";
import type { ImplicitTask, Post, Transition, Write } from "../symbolic/transition.js";
import type { Value } from "../symbolic/values/value.js";
import { isOverwritten, isSmall } from "./terms.js";

const barredTables = new Memo<ExecutionContext, ReadonlySet<Table>>();

/** How many closures and cells deep a name may go. */
const MAX_DEPTH = 3;

export interface Posting {
  readonly transition: Transition;
  readonly post: Post;
  readonly kind: ImplicitTask;
}

export interface Name {
  /** As the poster has it, and as the task reads it. */
  readonly value: Term;
  readonly read: Value;
  readonly label: string;
}

/** A write of one entry. */
export type Entry = Write & { readonly keys: readonly Term[]; readonly entry: Term };

/** Whether a term can be a fact about the kind's tasks. */
export function isAbout(execution: ExecutionContext, kind: ImplicitTask, term: Term): boolean {
  const { layout, implicit } = execution;
  const barred = barredTables.get(layout, execution, () => {
    const ofTasks = implicit.flatMap((each) => [each.pending, each.token, ...localsOf(each)]);
    return new Set<Table>([layout.clock, layout.token, ...ofTasks]);
  });
  // A task may say that there is some listener with certain variables.
  const listeners = term.level > 0 ? implicit.filter(({ trigger }) => trigger === "listener") : [];
  const own = new Set([
    kind.token,
    ...kind.slots.values(),
    ...listeners.flatMap((each) => [each.pending, ...localsOf(each)]),
  ]);
  const isAllowed = (table: Table): boolean =>
    own.has(table) || (!barred.has(table) && table.kind !== "live" && table.kind !== "posted");
  return (
    term !== TRUE &&
    isSmall(term) &&
    isGeneral(term, tasksOf(execution, kind).variables, layout.start) &&
    [...tablesIn(term)].every(isAllowed)
  );
}

/** Reads each table as it is at a schedule point, whenever the code read it. */
export function presentTense({ layout }: ExecutionContext): (term: Term) => Term {
  return rewriter((term, keys) => {
    const origin = originOf(term.fn);
    return origin && layout.start.heap.read(origin.table, ...keys);
  });
}

/** Any task may speak of what a listener is registered for. */
function localsOf({ slots }: ImplicitTask): Table[] {
  return [...slots].flatMap(([variable, table]) => (REGISTRATION.includes(variable) ? [] : [table]));
}

export class Vocabulary {
  readonly kind: ImplicitTask;
  readonly task: Term;
  readonly names: readonly Name[];
  /** The poster's writes that may still stand when it next lets other tasks run. */
  readonly entries: readonly Entry[];
  /** With `all`, a local stands for the field that it was read from. With `plain`, the field stays a field. */
  private readonly all = new Map<Term, Term>();
  private readonly plain = new Map<Term, Term>();
  private readonly atPresent: (term: Term) => Term;

  constructor(
    private readonly execution: ExecutionContext,
    readonly posting: Posting,
    /** The poster's own locals that are always one value, each with the one that lasts longest. */
    private readonly aliases: ReadonlyMap<Term, Term>,
    /** What the poster calls its own identity and token, if it is an implicit task too. */
    inherited: ReadonlyMap<Term, Term>,
  ) {
    const { heap } = execution.layout.start;
    const { post, kind } = posting;
    this.kind = kind;
    this.task = tasksOf(execution, kind).variables[0]!;
    this.entries = lastingWrites(posting);
    this.atPresent = presentTense(execution);
    this.names = [...kind.slots].flatMap(([variable, table]) => {
      const given = post.slots.get(variable);
      return given
        ? this.inside(given, { term: heap.read(table, this.task), valueSet: table.valueSet! }, variable.name, 0)
        : [];
    });
    for (const [term, name] of [[post.keys[0]!, this.task] as const, ...inherited]) this.define(term, name, true);
    for (const { value, read } of this.names) this.name(value, read.term);
    // In `{ id: this.next++ }` the field is the only name that the old count still has.
    for (const { table, keys, entry } of this.entries) {
      const isKept =
        !isMutable(execution, table) && !this.all.has(entry) && isSmall(entry) && isOverwritten(entry, post.heap);
      const row = isKept ? this.rowOf(keys) : undefined;
      if (row) for (const names of [this.all, this.plain]) names.set(entry, heap.read(table, ...row));
    }
    // A new object that the task has no local for goes by where it was put. Containers are written last.
    for (const { table, keys, entry } of this.entries.toReversed()) {
      const row = this.rowOf(keys);
      const isNameless = entry.sort === "Value" && isNew(entry) && this.restate(entry).length === 0;
      if (row && isNameless) this.name(entry, heap.read(table, ...row));
    }
  }

  /** The ways to say the term in the task. Tables are read as they are then, whenever the poster read them. */
  restate(term: Term): Term[] {
    if (!isSmall(term)) return [];
    const known = substitute(term, this.aliases);
    const ways = [this.plain, this.all].map((names) => this.atPresent(substitute(known, names)));
    return [...new Set(ways)].filter((way) => isAbout(this.execution, this.kind, way) || way.newest === 0);
  }

  rowOf(keys: readonly Term[]): Term[] | undefined {
    const row = keys.map((key) => this.restate(key).at(-1));
    return row.every((key) => key !== undefined) ? row : undefined;
  }

  /** Where a local's value came from, without saying it by that local. */
  sourcesOf({ value }: Name): Term[] {
    if (!isSmall(value) || isOverwritten(value, this.posting.post.heap)) return [];
    const isItself = (term: Term): boolean => term === value || (value.operator === "wrap" && term === value.args[0]);
    const source = this.atPresent(substitute(value, new Map([...this.all].filter(([term]) => !isItself(term)))));
    return isAbout(this.execution, this.kind, source) ? [source] : [];
  }

  private name(value: Term, read: Term): void {
    const isPlain = ![...tablesIn(value)].some((table) => isMutable(this.execution, table));
    this.define(value, read, isPlain);
    const [payload] = value.operator === "wrap" ? value.args : [];
    if (payload) this.define(payload, unwrap(value.datum as Tag, read), isPlain);
    else if (value.operator === "ite" && tagsOf(value).includes("object"))
      this.define(unwrap("object", value), unwrap("object", read), isPlain);
  }

  private define(term: Term, name: Term, isPlain: boolean): void {
    if (term.newest === 0) return;
    if (!this.all.has(term)) this.all.set(term, name);
    if (isPlain && !this.plain.has(term)) this.plain.set(term, name);
  }

  /** The name of a value, and if it is a closure or a cell, those of the variables inside it. */
  private inside(given: Value, read: Value, label: string, depth: number): Name[] {
    const { layout } = this.execution;
    const { post, transition } = this.posting;
    const name = { value: substitute(given.term, this.aliases), read, label };
    const [site, ...others] = given.valueSet.sites;
    if (site === undefined || others.length > 0 || depth === MAX_DEPTH) return [name];
    const captures = site.form === "closure" ? site.procedure!.captures : [];
    const fields = site.form === "cell" ? [["value", label]] : captures.map((each, index) => [`$${index}`, each.name]);
    const inner = fields.flatMap(([field, innerLabel]) => {
      const [table, identity] = [layout.field(site, field!), identityOf(given)];
      const assigned = this.entries.findLast((write) => write.table === table && write.keys[0] === identity)?.entry;
      // An arrow function in a field has most likely captured the object that it is a field of.
      const [self] = transition.inputs;
      const isSelf =
        innerLabel === "this" && self && !isNew(given.term) && overlaps(self.valueSet.sites, table.valueSet!.sites);
      const term = isSelf ? self.term : (assigned ?? post.heap.read(table, identity));
      const within = { term: layout.start.heap.read(table, identityOf(read)), valueSet: table.valueSet! };
      return this.inside({ term, valueSet: table.valueSet! }, within, innerLabel!, depth + 1);
    });
    return [name, ...inner];
  }
}

/** Whether the value may be an object that the poster has made. */
export function isNew(value: Term): boolean {
  return tagsOf(value).includes("object") && newObjectsIn(unwrap("object", value)).length > 0;
}

function lastingWrites({ transition: { writes, checkpoints }, post, kind }: Posting): Entry[] {
  const isCompatible = ({ guard }: { readonly guard: Term }): boolean => and(guard, post.guard) !== FALSE;
  // A callback lets others run at once, whereas the poster of any other task may go on.
  const isCallback = kind.trigger === "callback";
  const heaps = [post.heap, ...(isCallback ? [] : checkpoints.filter(isCompatible).map(({ heap }) => heap))];
  const end = isCallback
    ? writes.findIndex(({ table, keys }) => table === kind.pending && keys[0] === post.keys[0])
    : undefined;
  const isEntry = (write: Write): write is Entry =>
    write.table.role === "data" && write.entry !== undefined && !write.keys.includes(undefined);
  return writes
    .slice(0, end)
    .filter(isEntry)
    .filter((write) => {
      const mayStand = (heap: Heap): boolean => equal(heap.read(write.table, ...write.keys), write.entry) !== FALSE;
      return isCompatible(write) && heaps.some(mayStand);
    });
}
