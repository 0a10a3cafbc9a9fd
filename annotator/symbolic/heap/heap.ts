// The heap is a set of tables, such as "the field `open`, by client". A write makes a new version of one table, which
// reads as an if-then-else over the version before, so the solver needs no theory of arrays.
import type { ValueSet } from "../../flow/value-set.js";
import { obtain } from "../../support/collections.js";
import { allEqual, apply, FALSE, ite, TRUE } from "../../smt/build.js";
import { functionsIn, rewriter } from "../../smt/rewrite.js";
import { Fn, now, type Sort, type Term } from "../../smt/term.js";
import { tagsOfValueSet } from "../values/value.js";

export type TableKind = "live" | "posted" | "inFlight" | "count" | "latest" | "share" | "registration";

export interface Table {
  /** For people only: a field can have any name. */
  readonly name: string;
  /** Set for the checker's own tables that some rule, inference or message treats apart. */
  readonly kind?: TableKind;
  /** `data` is the user's state and `task` is the loop's. `ghost` tables exist only for the proof. */
  readonly role: "data" | "task" | "ghost";
  /** An object is keyed by its identity, an Int. It comes first. */
  readonly keys: readonly Sort[];
  readonly sort: Sort;
  /** For the sort Value. It is never empty. */
  readonly valueSet?: ValueSet;
  /** Outside code can make rows at any time, so they may hold objects that are newer than the version. */
  readonly open?: boolean;
  /** A set that belongs to the running task: it starts empty, and no other task changes it. */
  readonly local?: boolean;
  /** What is true of every entry in every heap. */
  axiom?(entry: Term, keys: readonly Term[], heap: Heap): Term;
  /** The same, for what speaks of objects that nothing else names. */
  conjure?(entry: Term, keys: readonly Term[], heap: Heap): Term;
  /** An entry in TypeScript-like text, given its keys in such text. */
  show(keys: readonly string[]): string;
}

export type Version = (keys: readonly Term[]) => Term;

export function memoised(read: Version): Version {
  // Most versions are never read.
  let entries: Map<number | string, Term> | undefined;
  return (keys) => {
    const key = keys.length === 1 ? keys[0]!.id : keys.map(({ id }) => id).join();
    return obtain((entries ??= new Map<number | string, Term>()), key, () => read(keys));
  };
}

const origins = new WeakMap<Fn, { readonly table: Table; readonly epoch: Epoch }>();

/** The table whose unknown contents a function stands for, if it does. */
export function originOf(fn: Fn | undefined): { readonly table: Table; readonly epoch: Epoch } | undefined {
  return fn && origins.get(fn);
}

export function tablesIn(term: Term, epoch?: Epoch): Set<Table> {
  const found = [...functionsIn(term)].map(originOf).filter((origin) => origin !== undefined);
  return new Set(found.filter((origin) => epoch === undefined || origin.epoch === epoch).map(({ table }) => table));
}

/** A moment at which tables have unknown contents: the start of a task, the head of a loop, the end of a callback. */
export class Epoch {
  readonly serial = now();
  /** The whole heap at that moment. */
  heap: Heap;
  private readonly isStart: boolean;
  private readonly versions = new Map<Table, Version>();
  private readonly functions = new Map<Table, Fn>();

  /** With `before`, only the `changed` tables are unknown. */
  constructor(before?: Heap, changed: Iterable<Table> = []) {
    this.isStart = before === undefined;
    this.heap = (before ?? new Heap(this, new Map())).withAll(
      [...changed].map((table) => [table, this.version(table)]),
    );
  }

  version(table: Table): Version {
    const isEmpty = table.local && this.isStart;
    return obtain(this.versions, table, () => (keys) => (isEmpty ? FALSE : apply(this.functionOf(table), ...keys)));
  }

  functionOf(table: Table): Fn {
    return obtain(this.functions, table, () => {
      const fn = new Fn(table.name, table.sort);
      // Each object in a query is asked whether it is constructed. That is no reason to state all the facts about it.
      fn.ubiquitous = table.kind === "live";
      if (table.conjure) fn.conjure = (entry) => table.conjure!(entry, entry.args, this.heap);
      if (table.valueSet) fn.tags = tagsOfValueSet(table.valueSet);
      if (table.valueSet && !table.open) fn.settledAt = this.serial;
      fn.axioms.push((entry) => table.axiom?.(entry, entry.args, this.heap) ?? TRUE);
      origins.set(fn, { table, epoch: this });
      return fn;
    });
  }
}

/** A heap with more recent changes than this folds them into its older ones. */
const MAX_RECENT = 24;

let versionsStored = 0;

/** How many versions of tables all heaps have been given so far, as a measure of work. */
export function versionsMade(): number {
  return versionsStored;
}

export class Heap {
  private readers: Map<Epoch, (term: Term) => Term> | undefined;

  /** A write copies only the `recent` versions. The `older` ones, which may be thousands, are shared between heaps. */
  constructor(
    private readonly base: Epoch,
    private readonly older: ReadonlyMap<Table, Version>,
    private readonly recent: ReadonlyMap<Table, Version> = new Map(),
  ) {}

  version(table: Table): Version {
    return this.recent.get(table) ?? this.older.get(table) ?? this.base.version(table);
  }

  read(table: Table, ...keys: Term[]): Term {
    return this.version(table)(keys);
  }

  with(table: Table, version: Version): Heap {
    return this.withAll([[table, version]]);
  }

  withAll(changes: readonly (readonly [Table, Version])[]): Heap {
    const isFew = this.recent.size + changes.length <= MAX_RECENT;
    const versions = new Map(isFew ? this.recent : this.older);
    if (!isFew) for (const [table, version] of this.recent) versions.set(table, version);
    for (const [table, version] of changes) versions.set(table, version);
    versionsStored += versions.size;
    return isFew ? new Heap(this.base, this.older, versions) : new Heap(this.base, versions);
  }

  /** Changes the entries whose keys begin with `row`. `entry` gets the remaining keys. */
  update(table: Table, row: readonly Term[], entry: Version): Heap {
    const before = this.version(table);
    const read: Version = (keys) => {
      const matches = allEqual(row, keys);
      return matches === TRUE
        ? entry(keys.slice(row.length))
        : ite(matches, entry(keys.slice(row.length)), before(keys));
    };
    return this.with(table, memoised(read));
  }

  differences(other: Heap): Table[] {
    const maps =
      this.older === other.older ? [this.recent, other.recent] : [this.older, this.recent, other.older, other.recent];
    const tables = new Set<Table>();
    for (const versions of maps) for (const table of versions.keys()) tables.add(table);
    return [...tables].filter((table) => this.version(table) !== other.version(table));
  }

  /** This heap if `test` holds, and otherwise the other. */
  or(test: Term, other: Heap): Heap {
    if (other === this) return this;
    return this.withAll(
      this.differences(other).map((table) => {
        const [yes, no] = [this.version(table), other.version(table)];
        return [table, memoised((keys) => ite(test, yes(keys), no(keys)))];
      }),
    );
  }

  /** Takes a term about the tables of `epoch`, and says the same of this heap. */
  instead(epoch: Epoch, term: Term): Term {
    if (epoch.heap === this) return term;
    return obtain((this.readers ??= new Map<Epoch, (term: Term) => Term>()), epoch, () =>
      rewriter((each, keys) => this.entryFor(epoch, each, keys)),
    )(term);
  }

  entryFor(epoch: Epoch, term: Term, keys: readonly Term[]): Term | undefined {
    const origin = originOf(term.fn);
    return origin?.epoch === epoch ? this.version(origin.table)(keys) : undefined;
  }
}
