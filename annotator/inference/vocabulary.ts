// How a hidden task can name what the task that posts it knows.
import { overlaps } from "../collections.js";
import { and, equal, FALSE, tagsOf, TRUE, unwrap } from "../logic/build.js";
import { rewriter, substitute } from "../logic/rewrite.js";
import type { Tag, Term } from "../logic/term.js";
import { tasksOf } from "../proof/fact.js";
import { originOf, tablesIn, type Heap, type Table } from "../symbolic/heap.js";
import { REGISTRATION } from "../symbolic/hidden.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf, isMutable } from "../symbolic/regions.js";
import { isGeneral, newObjectsIn } from "../symbolic/symbols.js";
import type { HiddenKind, Post, Trace, Write } from "../symbolic/trace.js";
import type { Value } from "../symbolic/value.js";
import { isOverwritten, isSmall } from "./terms.js";

/** How many closures and cells deep a name may go. */
const MAX_DEPTH = 3;

export interface Posting {
  readonly trace: Trace;
  readonly post: Post;
  readonly kind: HiddenKind;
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
export function isAbout(model: Model, kind: HiddenKind, term: Term): boolean {
  const { layout, hidden } = model;
  const barred = layout.once(model, "barred from facts", () => {
    const ofTasks = hidden.flatMap((each) => [each.pending, each.strand, ...localsOf(each)]);
    return new Set<Table>([layout.clock, layout.strand, ...ofTasks]);
  });
  const own = new Set([kind.strand, ...kind.slots.values()]);
  const isAllowed = (table: Table): boolean =>
    own.has(table) || (!barred.has(table) && table.name !== "live" && !table.name.startsWith("posted"));
  return (
    term !== TRUE &&
    isSmall(term) &&
    isGeneral(term, tasksOf(model, kind).variables, layout.start) &&
    [...tablesIn(term)].every(isAllowed)
  );
}

/** Reads each table as it is at a schedule point, whenever the code read it. */
export function presentTense({ layout }: Model): (term: Term) => Term {
  return rewriter((term, keys) => {
    const origin = originOf(term.fn);
    return origin && layout.start.heap.read(origin.table, ...keys);
  });
}

/** Any task may speak of what a listener is registered for. */
function localsOf({ slots }: HiddenKind): Table[] {
  return [...slots].flatMap(([variable, table]) => (REGISTRATION.includes(variable) ? [] : [table]));
}

export class Vocabulary {
  readonly kind: HiddenKind;
  readonly task: Term;
  readonly names: readonly Name[];
  /** The poster's writes that may still stand when it next lets other tasks run. */
  readonly entries: readonly Entry[];
  /** With `all`, a local stands for the field that it was read from. With `plain`, the field stays a field. */
  private readonly all = new Map<Term, Term>();
  private readonly plain = new Map<Term, Term>();
  private readonly atPresent: (term: Term) => Term;

  constructor(
    private readonly model: Model,
    readonly posting: Posting,
    /** The poster's own locals that are always one value, each with the one that lasts longest. */
    private readonly aliases: ReadonlyMap<Term, Term>,
    /** What the poster calls its own identity and strand, if it is a hidden task too. */
    inherited: ReadonlyMap<Term, Term>,
  ) {
    const { heap } = model.layout.start;
    const { post, kind } = posting;
    this.kind = kind;
    this.task = tasksOf(model, kind).variables[0]!;
    this.entries = lastingWrites(posting);
    this.atPresent = presentTense(model);
    this.names = [...kind.slots].flatMap(([variable, table]) => {
      const given = post.slots.get(variable);
      return given
        ? this.inside(given, { term: heap.read(table, this.task), shape: table.shape! }, variable.name, 0)
        : [];
    });
    for (const [term, name] of [[post.keys[0]!, this.task] as const, ...inherited]) this.define(term, name, true);
    for (const { value, read } of this.names) this.name(value, read.term);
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
    return [...new Set(ways)].filter((way) => isAbout(this.model, this.kind, way) || way.newest === 0);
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
    return isAbout(this.model, this.kind, source) ? [source] : [];
  }

  private name(value: Term, read: Term): void {
    const isPlain = ![...tablesIn(value)].some((table) => isMutable(this.model, table));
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
    const { layout } = this.model;
    const { post, trace } = this.posting;
    const name = { value: substitute(given.term, this.aliases), read, label };
    const [site, ...others] = given.shape.sites;
    if (site === undefined || others.length > 0 || depth === MAX_DEPTH) return [name];
    const captures = site.form === "closure" ? site.procedure!.captures : [];
    const fields = site.form === "cell" ? [["value", label]] : captures.map((each, index) => [`$${index}`, each.name]);
    const inner = fields.flatMap(([field, innerLabel]) => {
      const [table, identity] = [layout.field(site, field!), identityOf(given)];
      const assigned = this.entries.findLast((write) => write.table === table && write.keys[0] === identity)?.entry;
      // An arrow function in a field has most likely captured the object that it is a field of.
      const [self] = trace.inputs;
      const isSelf =
        innerLabel === "this" && self && !isNew(given.term) && overlaps(self.shape.sites, table.shape!.sites);
      const term = isSelf ? self.term : (assigned ?? post.heap.read(table, identity));
      const within = { term: layout.start.heap.read(table, identityOf(read)), shape: table.shape! };
      return this.inside({ term, shape: table.shape! }, within, innerLabel!, depth + 1);
    });
    return [name, ...inner];
  }
}

/** Whether the value may be an object that the poster has made. */
export function isNew(value: Term): boolean {
  return tagsOf(value).includes("object") && newObjectsIn(unwrap("object", value)).length > 0;
}

function lastingWrites({ trace: { writes, checkpoints }, post }: Posting): Entry[] {
  const isCompatible = ({ guard }: { readonly guard: Term }): boolean => and(guard, post.guard) !== FALSE;
  const heaps = [post.heap, ...checkpoints.filter(isCompatible).map(({ heap }) => heap)];
  const isEntry = (write: Write): write is Entry =>
    write.table.role === "data" && write.entry !== undefined && !write.keys.includes(undefined);
  return writes.filter(isEntry).filter((write) => {
    const mayStand = (heap: Heap): boolean => equal(heap.read(write.table, ...write.keys), write.entry) !== FALSE;
    return isCompatible(write) && heaps.some(mayStand);
  });
}
