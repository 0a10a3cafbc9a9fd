// Guesses at the precondition of each hidden task: what is true when it is posted, carried forwards from await to await,
// and what its code will need, carried backwards.
import { BOOLEAN } from "../analysis/shape.js";
import { obtain, overlaps } from "../collections.js";
import { and, apply, atMost, equal, FALSE, implies, int, not } from "../logic/build.js";
import { substitute } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { tasksOf } from "../proof/fact.js";
import { tablesIn, type Heap, type Table } from "../symbolic/heap.js";
import { REGISTRATION } from "../symbolic/hidden.js";
import { MADE_IN } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { truthy } from "../symbolic/operators.js";
import { isHidden, type HiddenKind, type Point, type Post, type Trace, type Write } from "../symbolic/trace.js";
import type { Guess, Hunch } from "./guess.js";
import { ownershipOf } from "./ownership.js";
import { stakesOf } from "./stakes.js";
import { identityOf, isMutable } from "../symbolic/regions.js";
import { comparisons, conjunctsOf, eitherWay, isOverwritten } from "./terms.js";
import { refinementsOf } from "./types.js";
import { isAbout, Vocabulary } from "./vocabulary.js";

const MAX_GUESSES = 160;
/** How many of a task's own tests, and of the facts from before it, are paired as "if this, then that". */
const MAX_TESTS = 4;
const MAX_CONSEQUENCES = 10;

type Source = Omit<Hunch, "claim">;
type Pool = Map<Term, Source>;
type Know = (terms: readonly Term[], source?: Source) => void;

interface Posting {
  readonly trace: Trace;
  readonly post: Post;
  readonly kind: HiddenKind;
}

/** The `easy` conditions are proved already. */
export function hiddenGuesses(context: Context, easy: ReadonlySet<Term>): Guess[] {
  return new Harvest(context, easy).guesses();
}

class Harvest {
  private readonly model: Model;
  private readonly known = new Map<HiddenKind, Pool>();
  private readonly needed = new Map<HiddenKind, Pool>();
  private readonly aliases = new Map<HiddenKind, Map<Term, Term>>();
  private readonly postings: readonly Posting[];

  constructor(
    private readonly context: Context,
    private readonly easy: ReadonlySet<Term>,
  ) {
    this.model = context.model;
    this.postings = context.traces.flatMap((trace) =>
      trace.posts.flatMap((post) =>
        isHidden(post.kind) && post.slots.size > 0 ? [{ trace, post, kind: post.kind }] : [],
      ),
    );
  }

  guesses(): Guess[] {
    const { model, postings } = this;
    const resumed = this.context.traces.filter((trace) => kindOf(trace));
    for (const trace of resumed) this.noteNeeds(trace);
    for (const posting of postings.toReversed()) this.carryBack(posting);
    for (const posting of postings) this.carryForward(posting);
    const conditional = new Map(resumed.map((trace) => [kindOf(trace)!, this.conditionals(trace)]));
    return model.hidden.flatMap((kind) => {
      const pools = [this.needed.get(kind), this.known.get(kind), conditional.get(kind)];
      const all = new Map(pools.flatMap((pool) => [...(pool ?? [])]));
      return [...all]
        .slice(0, MAX_GUESSES)
        .map(([claim, source]) => ({ ...source, subject: tasksOf(model, kind), claim }));
    });
  }

  private add(pools: Map<HiddenKind, Pool>, kind: HiddenKind, terms: readonly Term[], source: Source = {}): void {
    const pool = obtain(pools, kind, (): Pool => new Map());
    for (const term of terms)
      if (!pool.has(term) && term !== FALSE && isAbout(this.model, kind, term)) pool.set(term, source);
  }

  /** A term about the running task, as one about any of its kind. */
  private generalise(trace: Trace, term: Term): Term {
    return substitute(term, new Map([[trace.running[0]!, tasksOf(this.model, kindOf(trace)!).variables[0]!]]));
  }

  private need(trace: Trace, guard: Term, test: Term, source: Source): void {
    const kind = kindOf(trace)!;
    const sayable = (term: Term): Term[] =>
      conjunctsOf(term)
        .map((part) => this.generalise(trace, part))
        .filter((part) => isAbout(this.model, kind, part));
    const [parts, premise] = [sayable(test), and(...sayable(guard))];
    this.add(this.needed, kind, [...parts, ...parts.map((part) => implies(premise, part))], source);
  }

  private noteNeeds(trace: Trace): void {
    for (const { term, needed, at } of trace.conditions)
      if (needed && !this.easy.has(term)) this.need(trace, needed, term, { at });
  }

  private carryBack({ trace, post, kind }: Posting): void {
    if (!kindOf(trace)) return;
    const { start } = this.model.layout;
    const identity = new Map([[tasksOf(this.model, kind).variables[0]!, post.keys[0]!]]);
    for (const [claim, source] of [...(this.needed.get(kind) ?? [])])
      this.need(trace, post.guard, substitute(post.heap.instead(start, claim), identity), source);
  }

  private carryForward({ trace, post, kind }: Posting): void {
    const { model } = this;
    const { heap } = model.layout.start;
    const parent = kindOf(trace);
    const task = tasksOf(model, kind).variables[0]!;
    const [running] = trace.running as [Term];
    const asRunning = (term: Term): Term =>
      substitute(term, new Map([[tasksOf(model, parent!).variables[0]!, running]]));
    const aliases = new Map(
      [...((parent && this.aliases.get(parent)) ?? [])].map(([a, b]) => [asRunning(a), asRunning(b)]),
    );
    const inherited = new Map<Term, Term>(
      parent
        ? [
            [running, task],
            [heap.read(parent.strand, running), heap.read(kind.strand, task)],
          ]
        : [],
    );
    const vocabulary = new Vocabulary(model, kind, post, aliases, inherited);
    const know: Know = (terms, source) => this.add(this.known, kind, terms, source);

    this.guessAtLocals(vocabulary, know);
    for (const write of lastingWrites(trace, post)) this.guessAtEntry(vocabulary, write, know);
    const stillHolds = (term: Term): boolean => !isOverwritten(term, post.heap);
    const passed = new Set(conjunctsOf(post.guard));
    trace.conditions.forEach(({ term, needed, at }, index) => {
      // The rest of a task that waits for a callback is in this same trace.
      const isToCome = needed && !this.easy.has(term) && kind.occasion === "callback" && index >= post.conditionsBefore;
      const parts = isToCome
        ? conjunctsOf(term)
        : eitherWay(term).filter((part) => passed.has(part) && stillHolds(part));
      for (const part of parts) know(vocabulary.restate(part), { at });
    });
    for (const [claim, source] of parent ? [...(this.known.get(parent) ?? [])] : [])
      if (stillHolds(asRunning(claim))) know(vocabulary.restate(asRunning(claim)), source);
    if (kind.occasion === "listener") {
      const registration = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
      know([atMost(heap.read(model.layout.listeners, ...registration), int(1))]);
    }
  }

  private guessAtLocals(vocabulary: Vocabulary, know: Know): void {
    const { model } = this;
    const { kind, names } = vocabulary;
    const self = names.find(({ label }) => label === "this")?.read;
    const aliases = new Map<Term, Term>();
    for (const name of names) {
      const { read, value } = name;
      const first = names.find((other) => other.value === value)!;
      if (value.newest === 0) know([equal(read.term, value)]);
      else if (first !== name) aliases.set(read.term, first.read.term);
      else
        know(
          vocabulary.sourcesOf(name).flatMap((source) => comparisons(read.term, source)),
          { at: kind.at },
        );
      if (aliases.has(read.term)) continue;
      const hunches = [
        ...refinementsOf(read),
        ...(self && self !== read && !overlaps(read.shape.sites, self.shape.sites)
          ? ownershipOf(model, read, self)
          : []),
      ];
      for (const { claim, concerns } of hunches) know([claim], { concerns });
      if (read.shape.kinds === BOOLEAN) know([truthy(read), not(truthy(read))]);
      const isChecked = [...read.shape.sites].some((site) => site.class?.checked);
      const isOwn = !isChecked && value.operator === "wrap" && value.args[0]?.fn?.allocatedAt !== undefined;
      const concerns = stakesOf(model, read.shape);
      if (isOwn && concerns.size > 0) know([this.bears(kind, apply(MADE_IN, identityOf(read)))], { concerns });
    }
    know([...aliases].map(([alias, first]) => equal(alias, first)));
    obtain(this.aliases, kind, () => aliases);
  }

  /** That the strand goes on in this task, and so in no other. */
  private bears(kind: HiddenKind, strand: Term): Term {
    const { start, bearer } = this.model.layout;
    const task = tasksOf(this.model, kind).variables[0]!;
    return and(equal(start.heap.read(kind.strand, task), strand), equal(start.heap.read(bearer, strand), task));
  }

  /** That the entry is still what the poster wrote, and that nobody else has written it since. */
  private guessAtEntry(vocabulary: Vocabulary, { table, keys, entry, at }: Write, know: Know): void {
    const { start, bearer } = this.model.layout;
    const { kind } = vocabulary;

    const row = keys.map((key) => vocabulary.restate(key!).at(-1));
    if (!row.every((key) => key !== undefined)) return;
    // What a field that never changes was given matters only if that is one of the task's own names.
    const says = (term: Term): boolean =>
      !tablesIn(term).has(table) && (term.newest > 0 || isMutable(this.model, table));
    for (const term of vocabulary.restate(entry!).filter(says)) {
      const stored = start.heap.read(table, ...row);
      know(term.newest === 0 ? [equal(stored, term)] : comparisons(stored, term), { at });
    }
    const isFlag = table.sort !== "Int" && table.keys[1] !== "Int" && isMutable(this.model, table);
    if (!isFlag || kind.occasion === "listener") return;
    const writer = start.heap.read(this.model.layout.writer(table), ...row);
    know([this.bears(kind, writer)], { at, concerns: new Set([bearer]) });
  }

  /** A task that checks one of its locals, such as a token, may know something only if the check passes. */
  private conditionals(trace: Trace): Pool {
    const kind = kindOf(trace)!;
    const isReceiver = ({ shape }: Table): boolean => [...shape!.sites].some((site) => site.class?.checked);
    const locals = new Set([...kind.slots.values()].filter((table) => !isReceiver(table)));
    const isAboutLocal = (test: Term): boolean =>
      isAbout(this.model, kind, test) && [...tablesIn(test)].some((table) => locals.has(table));
    const tests = trace.conditions
      .flatMap(({ term, needed }) => (needed ? [] : [term, not(term)]))
      .map((test) => this.generalise(trace, test))
      .filter(isAboutLocal);
    const changes = (claim: Term): boolean =>
      [...tablesIn(claim)].some((table) => table.role === "data" || table === this.model.layout.bearer);
    const consequences = [...(this.known.get(kind) ?? [])]
      .filter(([claim]) => changes(claim))
      .slice(0, MAX_CONSEQUENCES);
    const pairs = [...new Set(tests)]
      .slice(0, MAX_TESTS)
      .flatMap((test) => consequences.map(([claim, source]) => [implies(test, claim), source] as const));
    return new Map(pairs.filter(([claim]) => isAbout(this.model, kind, claim)));
  }
}

/** The writes whose entries may still stand when the poster next lets other tasks run. */
function lastingWrites({ writes, checkpoints }: Trace, post: Post): Write[] {
  const isCompatible = ({ guard }: Point): boolean => and(guard, post.guard) !== FALSE;
  const heaps = [post.heap, ...checkpoints.filter(isCompatible).map(({ heap }) => heap)];
  return writes.filter(({ table, keys, entry, guard }) => {
    if (table.role !== "data" || entry === undefined || keys.includes(undefined)) return false;
    const mayStand = (heap: Heap): boolean => equal(heap.read(table, ...(keys as Term[])), entry) !== FALSE;
    return and(guard, post.guard) !== FALSE && heaps.some(mayStand);
  });
}

function kindOf({ entry: { task } }: Trace): HiddenKind | undefined {
  return task && isHidden(task) ? task : undefined;
}
