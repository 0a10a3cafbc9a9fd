// What to ask of a model in which a goal fails.
import { overlaps, unique } from "../collections.js";
import { conjunctsOf, quantityOf } from "../inference/terms.js";
import { and, atMost, equal, int, is, or, TRUE } from "../logic/build.js";
import { subterms } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Subject } from "../proof/fact.js";
import { violationOf, type Goal } from "../proof/goal.js";
import { originOf, tablesIn } from "../symbolic/heap.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf } from "../symbolic/regions.js";
import { isGeneral, unknownsIn } from "../symbolic/symbols.js";
import { isHidden, type Post, type Trace, type Write } from "../symbolic/trace.js";
import { siteTest } from "../symbolic/value.js";

const MAX_READS = 40;
const SMALL = 10;

/** The object or task that a goal is about, and its claim as a term about the layout's `start`. */
export interface About {
  readonly subject: Subject;
  readonly claim: Term;
}

/** The user's names for what a trace starts with. */
export function inputNames({ layout }: Model, { entry, inputs, running }: Trace): Map<Term, string> {
  const { procedure, task } = entry;
  const labels = ["this", ...procedure.parameters.map(({ name, temporary }) => (temporary ? "" : name))];
  const slots =
    task && isHidden(task) ? [...task.slots].filter(([{ name, temporary }]) => name === "this" || !temporary) : [];
  const named = [
    ...slots.map(([{ name }, table]) => [layout.start.heap.read(table, running[0]!), name] as const),
    ...inputs.map(({ term }, index) => [term, labels[index] ?? ""] as const),
  ];
  return new Map(named.filter(([term, name]) => term.newest > 0 && name !== ""));
}

export class Survey {
  readonly inputs = new Map<Term, string>();
  /** The entries of the starting state that the failure may depend on. */
  readonly reads: readonly Term[];
  /** The events that may be to blame, each with the test of whether it is. */
  readonly writes: readonly (readonly [Write, Term])[];
  readonly posts: readonly (readonly [Post, Term])[];

  constructor(
    private readonly model: Model,
    private readonly goal: Goal,
    readonly about: About | undefined,
  ) {
    for (const [term, name] of inputNames(model, goal.trace)) {
      this.inputs.set(term, name);
      // A new object is known by its identity alone.
      if (term.operator === "wrap") this.inputs.set(term.args[0]!, name);
    }
    this.reads = this.findReads();
    this.writes = this.findWrites();
    this.posts = goal.trace.posts
      .filter(({ kind }) => kind === about?.subject.kind)
      .map((post) => [post, and(post.guard, ...post.keys.map((key, index) => equal(key, this.variables[index]!)))]);
  }

  get isAboutThis(): Term {
    const [owner, self] = [this.about?.subject.inputs[0], this.goal.trace.inputs[0]];
    const mayBe = owner && self && overlaps(owner.shape.sites, self.shape.sites);
    return mayBe ? equal(identityOf(owner), identityOf(self)) : TRUE;
  }

  /** The inputs that the goal looks at. A model may give the others any value at all. */
  get mentioned(): Term[] {
    const parts = new Set(subterms(violationOf(this.goal)));
    return [...this.inputs.keys()].filter((input) => input.sort === "Value" && parts.has(input));
  }

  get isSmall(): Term {
    const counts = [...this.mentioned, ...this.reads].flatMap((term) => quantityOf(term) ?? []);
    return and(...counts.flatMap((count) => [atMost(int(-SMALL), count), atMost(count, int(SMALL))]));
  }

  /** Whether the entry is of an object that has it, and not of a `null` or of an object from another place. */
  isReal({ fn, args: [owner] }: Term): Term {
    if (owner?.operator !== "unwrap") return TRUE;
    const { layout } = this.model;
    const home = layout.homes.get(originOf(fn)!.table);
    return home ? siteTest(owner.args[0]!, layout.sitesOf(home.region)) : is("object", owner.args[0]!);
  }

  questions(): Term[] {
    const events = [...this.writes, ...this.posts].map(([, test]) => test);
    const reads = this.reads.flatMap((read) => [read, this.isReal(read)]);
    return unique([...this.inputs.keys(), ...this.variables, ...reads, ...events]);
  }

  private get variables(): readonly Term[] {
    return this.about?.subject.variables ?? [];
  }

  private findReads(): Term[] {
    const { layout, hidden } = this.model;
    const { trace, guard, claim } = this.goal;
    const known = [...this.variables, ...trace.running, ...[...this.inputs.keys()].flatMap(unknownsIn)];
    const { task } = trace.entry;
    const running =
      task && !isHidden(task) ? layout.start.heap.read(layout.handler(task).pending.has, ...trace.running) : TRUE;
    const isShown = (term: Term): boolean => {
      const table = originOf(term.fn)?.table;
      if (!table || table.role === "ghost" || table.name === "live" || term.level > 0) return false;
      if (table === layout.listeners) return false;
      return (
        term !== running && term !== this.about?.subject.premise && !hidden.some(({ pending }) => pending === table)
      );
    };
    // A disjunction in a guard is mostly a branch that has merged again, which the failure does not depend on.
    const tests = conjunctsOf(guard).filter(({ operator }) => operator !== "or");
    const isCount = ({ fn }: Term): boolean => fn!.name === "inFlight";
    const reads = [
      ...[...subterms(claim)].filter(isShown),
      ...tests.flatMap((test) => [...subterms(test)].filter((term) => isShown(term) && !isCount(term))),
    ];
    return unique(reads)
      .slice(0, MAX_READS)
      .filter((read) => isGeneral(read, known, layout.start));
  }

  private findWrites(): (readonly [Write, Term])[] {
    const { about, goal, model } = this;
    const { trace, point } = goal;
    const tables = tablesIn(about?.claim ?? goal.claim);
    const reads = about ? [...subterms(about.claim)].filter(({ fn }) => originOf(fn)) : [];
    const isAt = (key: Term | undefined, place: Term): Term =>
      key && point && place.level === 0 ? equal(key, point.heap.instead(model.layout.start, place)) : TRUE;
    const touches = ({ table, keys }: Write): Term => {
      const rows = reads.filter(({ fn }) => originOf(fn)!.table === table);
      return about ? or(...rows.map(({ args }) => and(...keys.map((key, index) => isAt(key, args[index]!))))) : TRUE;
    };
    return trace.writes
      .slice(0, point?.writesBefore)
      .filter(({ table }) => tables.has(table) && table.role !== "ghost")
      .map((write) => [write, and(write.guard, touches(write))]);
  }
}
