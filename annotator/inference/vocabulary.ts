// How a hidden task can name what the task that posts it knows.
import { tagsOf, TRUE, unwrap } from "../logic/build.js";
import { rewriter, substitute } from "../logic/rewrite.js";
import type { Tag, Term } from "../logic/term.js";
import { tasksOf } from "../proof/fact.js";
import { originOf, tablesIn, type Table } from "../symbolic/heap.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf, isMutable } from "../symbolic/regions.js";
import { isGeneral } from "../symbolic/symbols.js";
import type { HiddenKind, Post } from "../symbolic/trace.js";
import type { Value } from "../symbolic/value.js";
import { isOverwritten, isSmall } from "./terms.js";

/** How many closures and cells deep a name may go. */
const MAX_DEPTH = 3;

export interface Name {
  /** As the poster has it, and as the task reads it. */
  readonly value: Term;
  readonly read: Value;
  readonly label: string;
}

/** Whether a term can be a fact about the kind's tasks. */
export function isAbout(model: Model, kind: HiddenKind, term: Term): boolean {
  const { layout, hidden } = model;
  const barred = layout.once(model, "barred from facts", () => {
    const ofTasks = hidden.flatMap((each) => [each.pending, each.strand, ...each.slots.values()]);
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

export class Vocabulary {
  readonly task: Term;
  readonly names: Name[];
  /** With `all`, a local stands for the field that it was read from. With `plain`, the field stays a field. */
  private readonly all = new Map<Term, Term>();
  private readonly plain = new Map<Term, Term>();
  private readonly atPresent: (term: Term) => Term;

  constructor(
    private readonly model: Model,
    readonly kind: HiddenKind,
    private readonly post: Post,
    /** The poster's own locals that are always one value, each with the one that lasts longest. */
    private readonly aliases: ReadonlyMap<Term, Term>,
    /** What the poster calls its own identity and strand, if it is a hidden task too. */
    inherited: ReadonlyMap<Term, Term>,
  ) {
    const { heap } = model.layout.start;
    this.task = tasksOf(model, kind).variables[0]!;
    this.atPresent = rewriter((term, keys) => {
      const origin = originOf(term.fn);
      return origin && heap.read(origin.table, ...keys);
    });
    this.names = [...kind.slots].flatMap(([variable, table]) => {
      const value = post.slots.get(variable)?.term;
      const read = { term: heap.read(table, this.task), shape: table.shape! };
      return value ? this.inside(post, { value, read, label: variable.name }, 0) : [];
    });
    for (const [term, name] of [[post.keys[0]!, this.task] as const, ...inherited]) this.define(term, name, true);
    for (const { value, read } of this.names) {
      const isPlain = ![...tablesIn(value)].some((table) => isMutable(model, table));
      this.define(value, read.term, isPlain);
      const [payload] = value.operator === "wrap" ? value.args : [];
      if (payload) this.define(payload, unwrap(value.datum as Tag, read.term), isPlain);
      else if (value.operator === "ite" && tagsOf(value).includes("object"))
        this.define(unwrap("object", value), identityOf(read), isPlain);
    }
  }

  /** The ways to say the term in the task. Tables are read as they are then, whenever the poster read them. */
  restate(term: Term): Term[] {
    if (!isSmall(term)) return [];
    const known = substitute(term, this.aliases);
    const ways = [this.plain, this.all].map((names) => this.atPresent(substitute(known, names)));
    return [...new Set(ways)].filter((way) => isAbout(this.model, this.kind, way) || way.newest === 0);
  }

  /** Where a local's value came from, without saying it by that local. */
  sourcesOf({ value }: Name): Term[] {
    const others = new Map(
      [...this.all].filter(([term]) => term !== value && !(value.operator === "wrap" && term === value.args[0])),
    );
    const source =
      isSmall(value) && !isOverwritten(value, this.post.heap) ? this.atPresent(substitute(value, others)) : TRUE;
    return isAbout(this.model, this.kind, source) ? [source] : [];
  }

  private define(term: Term, name: Term, isPlain: boolean): void {
    if (term.newest === 0) return;
    if (!this.all.has(term)) this.all.set(term, name);
    if (isPlain && !this.plain.has(term)) this.plain.set(term, name);
  }

  /** The name, and if it is a closure or a cell, the variables inside it. */
  private inside(post: Post, given: Name, depth: number): Name[] {
    const { layout } = this.model;
    const name = { ...given, value: substitute(given.value, this.aliases) };
    const [site, ...others] = name.read.shape.sites;
    if (site === undefined || others.length > 0 || depth === MAX_DEPTH) return [name];
    const captures = site.form === "closure" ? site.procedure!.captures : [];
    const fields =
      site.form === "cell" ? [["value", name.label]] : captures.map((each, index) => [`$${index}`, each.name]);
    const inner = fields.flatMap(([field, label]) => {
      const table = layout.field(site, field!);
      const read = { term: layout.start.heap.read(table, identityOf(name.read)), shape: table.shape! };
      const value = post.heap.read(table, unwrap("object", given.value));
      return this.inside(post, { value, read, label: label! }, depth + 1);
    });
    return [name, ...inner];
  }
}
