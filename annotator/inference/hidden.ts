// Guesses at the precondition of each hidden task: what is true when it is posted, carried forwards from await to await,
// and what its code will need, carried backwards.
import { obtain, overlaps, unique } from "../collections.js";
import { and, FALSE, implies, not, TRUE } from "../logic/build.js";
import { substitute } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { tasksOf } from "../proof/fact.js";
import { tablesIn, type Table } from "../symbolic/heap.js";
import type { Model } from "../symbolic/machine.js";
import { isHidden, type HiddenKind, type Trace, type Write } from "../symbolic/trace.js";
import { guessesAtPost } from "./at-post.js";
import { startedCalls } from "./calls.js";
import type { Guess, Hunch } from "./guess.js";
import { sharesAtPost, sharesUnderLatches } from "./shares.js";
import { conjunctsOf, eitherWay, isOverwritten, isSmall } from "./terms.js";
import { isAbout, presentTense, Vocabulary, type Entry, type Posting } from "./vocabulary.js";

const MAX_GUESSES = 160;
/** How many of a task's own tests, and of the facts from before it, are paired as "if this, then that". */
const MAX_TESTS = 4;
const MAX_CONSEQUENCES = 10;

type Source = Omit<Hunch, "claim">;
type Pool = Map<Term, Source>;
type Know = (terms: readonly Term[], source?: Source) => void;

/** The `easy` conditions are proved already. */
export function hiddenGuesses(context: Context, easy: ReadonlySet<Term>): Guess[] {
  return new Harvest(context, easy).guesses();
}

class Harvest {
  private readonly model: Model;
  private readonly known = new Map<HiddenKind, Pool>();
  private readonly needed = new Map<HiddenKind, Pool>();
  private readonly aliases = new Map<HiddenKind, Map<Term, Term>>();
  /** The kinds of task whose strand may have started async calls that go on beside it. */
  private readonly starters = new Set<HiddenKind>();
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
    const given = conjunctsOf(trace.entered?.guard ?? TRUE);
    const sayable = (term: Term): Term[] =>
      conjunctsOf(term)
        .filter((part) => !given.includes(part))
        .map((part) => this.generalise(trace, trace.reenters && isSmall(part) ? presentTense(this.model)(part) : part))
        .filter((part) => isAbout(this.model, kind, part));
    const [parts, premise] = [sayable(test), and(...sayable(guard))];
    this.add(this.needed, kind, [...parts, ...parts.map((part) => implies(premise, part))], source);
  }

  private noteNeeds(trace: Trace): void {
    for (const { term, needed, at } of trace.conditions)
      if (needed && !this.easy.has(term)) this.need(trace, needed, term, { at });
  }

  /** What the posted task needs, as terms about the poster's state at the post. */
  private needsOf({ post, kind }: Posting): (readonly [Term, Source])[] {
    const identity = new Map([[tasksOf(this.model, kind).variables[0]!, post.keys[0]!]]);
    return [...(this.needed.get(kind) ?? [])].map(([claim, source]) => [
      substitute(post.heap.instead(this.model.layout.start, claim), identity),
      source,
    ]);
  }

  private carryBack(posting: Posting): void {
    const { trace, post } = posting;
    for (const [claim, source] of kindOf(trace) ? this.needsOf(posting) : [])
      this.need(trace, post.guard, claim, source);
  }

  private carryForward(posting: Posting): void {
    const { trace, post, kind } = posting;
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
    const vocabulary = new Vocabulary(model, posting, aliases, inherited);
    const know: Know = (terms, source) => this.add(this.known, kind, terms, source);

    const atPost = guessesAtPost(model, vocabulary);
    const shares = sharesAtPost(model, vocabulary, trace, post.guard);
    const { starter } = model.layout;
    const isStarter = ({ table, entry }: Write): boolean =>
      table === starter && entry === post.heap.read(model.layout.strand);
    if (trace.writes.some(isStarter) || (parent && this.starters.has(parent))) this.starters.add(kind);
    const calls = startedCalls(model, vocabulary, this.starters.has(kind));
    for (const { claim, ...source } of [...shares, ...atPost.hunches, ...calls]) know([claim], source);
    obtain(this.aliases, kind, () => atPost.aliases);
    const stillHolds = (term: Term): boolean =>
      !isOverwritten(term, post.heap) || post.heap.instead(model.layout.start, term) === TRUE;
    const isState = ({ entry }: Entry): boolean => entry.newest === 0 && entry.datum !== "boolean";
    const flags = new Set(vocabulary.entries.filter(isState).map(({ table }) => table));
    const passed = new Set(conjunctsOf(post.guard));
    trace.conditions.forEach(({ term, needed, at }, index) => {
      // The rest of a task that waits for a callback is in this same trace.
      const isToCome = needed && !this.easy.has(term) && kind.occasion === "callback" && index >= post.conditionsBefore;
      const parts = isToCome
        ? conjunctsOf(term)
        : eitherWay(term).filter((part) => passed.has(part) && stillHolds(part));
      for (const part of parts) know(vocabulary.restate(part), { at });
      // A guard that the poster has shut behind itself, as `state === "idle"`, may stay shut whatever the state becomes.
      const shut = needed ? [] : eitherWay(term).filter((part) => passed.has(part) && overlaps(tablesIn(part), flags));
      for (const part of shut) know(vocabulary.restate(not(part)), { at });
    });
    const later = kind.occasion === "callback" ? trace.posts.slice(trace.posts.indexOf(post) + 1) : [];
    for (const next of this.postings.filter((each) => later.includes(each.post)))
      for (const [claim, source] of this.needsOf(next)) know(vocabulary.restate(claim), source);
    for (const [claim, source] of parent ? [...(this.known.get(parent) ?? [])] : [])
      if (stillHolds(asRunning(claim))) know(vocabulary.restate(asRunning(claim)), source);
    know(sharesUnderLatches(model, vocabulary, [...(this.known.get(kind)?.keys() ?? [])]));
  }

  /**
   * A task that checks one of its locals, such as a token, may know something only if the check passes. One that checks
   * a field, such as `closed`, may be the only one of its kind until then.
   */
  private conditionals(trace: Trace): Pool {
    const kind = kindOf(trace)!;
    const { bearer } = this.model.layout;
    const isReceiver = ({ shape }: Table): boolean => [...shape!.sites].some((site) => site.class?.checked);
    const locals = new Set([...kind.slots.values()].filter((table) => !isReceiver(table)));
    const isAboutLocal = (test: Term): boolean => overlaps(tablesIn(test), locals);
    const tests = unique(trace.conditions.flatMap(({ term, needed }) => (needed ? [] : [term, not(term)])))
      .map((test) => this.generalise(trace, test))
      .filter((test) => isAbout(this.model, kind, test));
    const known = [...(this.known.get(kind) ?? [])];
    const pairs = (own: readonly Term[], matters: (table: Table) => boolean): (readonly [Term, Source])[] => {
      const consequences = known.filter(([claim]) => [...tablesIn(claim)].some(matters)).slice(0, MAX_CONSEQUENCES);
      return own
        .slice(0, MAX_TESTS)
        .flatMap((test) => consequences.map(([claim, source]) => [implies(test, claim), source] as const));
    };
    const all = [
      ...pairs(tests.filter(isAboutLocal), (table) => table.role === "data" || table === bearer),
      ...pairs(
        tests.filter((test) => !isAboutLocal(test)),
        (table) => table === bearer,
      ),
    ];
    return new Map(all.filter(([claim]) => isAbout(this.model, kind, claim)));
  }
}

function kindOf({ entry: { task } }: Trace): HiddenKind | undefined {
  return task && isHidden(task) ? task : undefined;
}
