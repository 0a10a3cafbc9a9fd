// What to ask of a model in which a goal fails.
import { conjunctsOf, quantityOf } from "../inference/terms.js";
import type { Subject } from "../prover/fact.js";
import { type Goal, violationOf } from "../prover/goal.js";
import { and, atMost, equal, int, is, not, or, TRUE, unwrap } from "../smt/build.js";
import { subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { overlaps, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { originOf, tablesIn } from "../symbolic/heap/heap.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isGeneral, unknownsIn } from "../symbolic/heap/symbols.js";
import { isImplicit, type Post, type Transition, type Write } from "../symbolic/transition.js";
import { siteTest } from "../symbolic/values/value.js";

const MAX_READS = 40;
const SMALL = 10;
const MODEST = 1000;

/** The object or task that a goal is about, and its claim as a term about the layout's `start`. */
export interface About {
  readonly subject: Subject;
  readonly claim: Term;
}

/** The user's names for what a transition starts with. */
export function inputNames({ layout }: ExecutionContext, { entry, inputs, running }: Transition): Map<Term, string> {
  const { procedure, task } = entry;
  const labels = ["this", ...procedure.parameters.map(({ name, temporary }) => (temporary ? "" : name))];
  const slots =
    task && isImplicit(task) ? [...task.slots].filter(([{ name, temporary }]) => name === "this" || !temporary) : [];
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
    private readonly execution: ExecutionContext,
    private readonly goal: Goal,
    readonly about: About | undefined,
  ) {
    for (const [term, name] of inputNames(execution, goal.transition)) {
      this.inputs.set(term, name);
      // A new object is known by its identity alone.
      if (term.operator === "wrap") this.inputs.set(term.args[0]!, name);
    }
    this.reads = this.findReads();
    this.writes = this.findWrites();
    this.posts = goal.transition.posts
      .filter(({ kind }) => kind === about?.subject.kind)
      .map((post) => [post, and(post.guard, ...post.keys.map((key, index) => equal(key, this.variables[index]!)))]);
  }

  get isAboutThis(): Term {
    const [owner, self] = [this.about?.subject.inputs[0], this.goal.transition.inputs[0]];
    const mayBe = owner && self && overlaps(owner.valueSet.sites, self.valueSet.sites);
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

  /** That it has a value which surprises nobody. */
  isPlain(term: Term): Term {
    const isModest = (count: Term): Term => and(atMost(int(-MODEST), count), atMost(count, int(MODEST)));
    if (term.sort !== "Value") return term.sort === "Int" ? isModest(term) : TRUE;
    const others = [...this.inputs.keys()].filter((input) => input !== term && input.sort === "Value");
    return or(
      and(is("integer", term), isModest(unwrap("integer", term))),
      and(is("object", term), ...others.map((other) => not(equal(term, other)))),
      ...(["boolean", "string", "undefined"] as const).map((tag) => is(tag, term)),
    );
  }

  /** Whether it is an argument whose declared type allows any value. */
  isUntyped(term: Term): boolean {
    const { inputs, entry } = this.goal.transition;
    return entry.procedure.parameterTypes[inputs.findIndex((input) => input.term === term) - 1]?.unknown ?? false;
  }

  /** Whether the entry is of an object that has it, and not of a `null` or of an object from another place. */
  isReal({ fn, args: [owner] }: Term): Term {
    if (owner?.operator !== "unwrap") return TRUE;
    const { layout } = this.execution;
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
    const { layout, implicit } = this.execution;
    const { transition, guard, claim } = this.goal;
    const known = [...this.variables, ...transition.running, ...[...this.inputs.keys()].flatMap(unknownsIn)];
    const { task } = transition.entry;
    const running =
      task && !isImplicit(task)
        ? layout.start.heap.read(layout.handler(task).pending.has, ...transition.running)
        : TRUE;
    const isConstructing = transition.entry.kind === "constructor";
    const isShown = (term: Term): boolean => {
      const table = originOf(term.fn)?.table;
      if (!table || table.role === "ghost" || table.kind === "live" || term.level > 0) return false;
      // An object that is being constructed had no fields before.
      if (table === layout.listeners || (isConstructing && this.inputs.get(term.args[0]!) === "this")) return false;
      return (
        term !== running && term !== this.about?.subject.premise && !implicit.some(({ pending }) => pending === table)
      );
    };
    // A disjunction in a guard is mostly a branch that has merged again, which the failure does not depend on.
    const tests = conjunctsOf(guard).filter(({ operator }) => operator !== "or");
    const isCount = ({ fn }: Term): boolean => originOf(fn)?.table.kind === "inFlight";
    const reads = [
      ...[...subterms(claim)].filter(isShown),
      ...tests.flatMap((test) => [...subterms(test)].filter((term) => isShown(term) && !isCount(term))),
    ];
    return unique(reads)
      .slice(0, MAX_READS)
      .filter((read) => isGeneral(read, known, layout.start));
  }

  private findWrites(): (readonly [Write, Term])[] {
    const { about, goal, execution } = this;
    const { transition, point } = goal;
    const tables = tablesIn(about?.claim ?? goal.claim);
    const reads = about ? [...subterms(about.claim)].filter(({ fn }) => originOf(fn)) : [];
    const isAt = (key: Term | undefined, place: Term): Term =>
      key && point && place.level === 0 ? equal(key, point.heap.instead(execution.layout.start, place)) : TRUE;
    const touches = ({ table, keys }: Write): Term => {
      const rows = reads.filter(({ fn }) => originOf(fn)!.table === table);
      return about ? or(...rows.map(({ args }) => and(...keys.map((key, index) => isAt(key, args[index]!))))) : TRUE;
    };
    return transition.writes
      .slice(0, point?.writesBefore)
      .filter(({ table }) => tables.has(table) && table.role !== "ghost")
      .map((write) => [write, and(write.guard, touches(write))]);
  }
}
