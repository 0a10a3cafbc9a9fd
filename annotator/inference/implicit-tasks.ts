// Guesses at the precondition of each implicit task: what is true when it is posted, carried forwards from await to await,
// and what its code will need, carried backwards.
import type { Context } from "../prover/context.js";
import { tasksOf } from "../prover/fact.js";
import { and, FALSE, implies, not, TRUE } from "../smt/build.js";
import { rewriter, substitute, subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { obtain, overlaps, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { originOf, type Table, tablesIn } from "../symbolic/heap/heap.js";
import { isMutable } from "../symbolic/heap/regions.js";
import { joinedCalls } from "../symbolic/tasks/joins.js";
import { type Condition, type ImplicitTask, isImplicit, type Transition, type Write } from "../symbolic/transition.js";
import { guessesAtPost } from "./at-post.js";
import { startedCalls } from "./calls.js";
import type { Candidate, CandidateClaim } from "./candidate.js";
import { joinedCollections } from "./joins.js";
import { sharesAtPost, sharesUnderLatches } from "./shares.js";
import { byListener } from "./signals.js";
import { comparisons, conjunctsOf, eitherWay, isOverwritten, isSmall } from "./terms.js";
import { type Entry, isAbout, type Posting, presentTense, Vocabulary } from "./vocabulary.js";

const MAX_GUESSES = 160;
/** How many of a task's own tests, and of the facts from before it, are paired as "if this, then that". */
const MAX_TESTS = 4;
const MAX_CONSEQUENCES = 10;

type Source = Omit<CandidateClaim, "claim">;
type Pool = Map<Term, Source>;
type Know = (terms: readonly Term[], source?: Source) => void;

/** The `easy` conditions are proved already. */
export function implicitGuesses(context: Context, easy: ReadonlySet<Term>): Candidate[] {
  return new TaskCandidates(context, easy).guesses();
}

class TaskCandidates {
  private readonly execution: ExecutionContext;
  private readonly known = new Map<ImplicitTask, Pool>();
  private readonly needed = new Map<ImplicitTask, Pool>();
  private readonly premises = new Map<ImplicitTask, Pool>();
  private readonly aliases = new Map<ImplicitTask, Map<Term, Term>>();
  /** The kinds of task whose token may have started async calls that go on beside it. */
  private readonly starters = new Set<ImplicitTask>();
  private readonly vocabularies = new Map<Posting, Vocabulary>();
  private readonly postings: readonly Posting[];

  constructor(
    private readonly context: Context,
    private readonly easy: ReadonlySet<Term>,
  ) {
    this.execution = context.execution;
    this.postings = context.transitions.flatMap((transition) =>
      transition.posts.flatMap((post) =>
        isImplicit(post.kind) && post.slots.size > 0 ? [{ transition, post, kind: post.kind }] : [],
      ),
    );
  }

  guesses(): Candidate[] {
    const { execution, postings } = this;
    const resumed = this.context.transitions.filter((transition) => kindOf(transition));
    for (const transition of resumed) this.noteNeeds(transition);
    for (const posting of postings.toReversed()) this.carryBack(posting);
    for (const posting of postings) this.carryForward(posting);
    const conditional = new Map(
      resumed.map((transition) => [
        kindOf(transition)!,
        this.conditionals(kindOf(transition)!, unique([...this.testsIn(transition), ...this.testsAhead(transition)])),
      ]),
    );
    for (const posting of postings.toReversed())
      if (posting.kind.trigger === "callback") this.conditionalsAcross(posting, conditional);
    const joined = new Set(
      execution.implicit.flatMap((kind) => {
        const calls = joinedCalls(execution, kind);
        return calls.length > 0 ? [kind, ...calls] : [];
      }),
    );
    return execution.implicit.flatMap((kind) => {
      // Their tokens show that no call is left after the join, which any goal there may turn on.
      const always = joined.has(kind) ? { concerns: undefined } : {};
      const pools = [this.needed.get(kind), this.heard(kind), this.known.get(kind), conditional.get(kind)];
      const all = new Map(pools.flatMap((pool) => [...(pool ?? [])]));
      return [...all]
        .slice(0, MAX_GUESSES)
        .map(([claim, source]) => ({ ...source, ...always, subject: tasksOf(execution, kind), claim }));
    });
  }

  /** What the task needs of a signal, said of its listener. */
  private heard(kind: ImplicitTask): Pool {
    const [known, needed] = [this.known, this.needed].map((pools) => [...(pools.get(kind) ?? [])]);
    return new Map(
      needed!.flatMap(([need, source]) =>
        known!
          .flatMap(([claim]) => byListener(this.execution, need, claim) ?? [])
          .map((each) => [each, source] as const),
      ),
    );
  }

  private add(pools: Map<ImplicitTask, Pool>, kind: ImplicitTask, terms: readonly Term[], source: Source = {}): void {
    const pool = obtain(pools, kind, (): Pool => new Map());
    for (const term of terms)
      if (!pool.has(term) && term !== FALSE && isAbout(this.execution, kind, term)) pool.set(term, source);
  }

  /** A term about the running task, as one about any of its kind. */
  private generalise(transition: Transition, term: Term): Term {
    return substitute(
      term,
      new Map([[transition.running[0]!, tasksOf(this.execution, kindOf(transition)!).variables[0]!]]),
    );
  }

  /** The parts of a term about the transition that can be said of its task as it waits. */
  private sayable(transition: Transition, term: Term): Term[] {
    const given = conjunctsOf(transition.entered?.guard ?? TRUE);
    return conjunctsOf(term)
      .filter((part) => !given.includes(part))
      .map((part) =>
        this.generalise(transition, transition.reenters && isSmall(part) ? presentTense(this.execution)(part) : part),
      )
      .filter((part) => isAbout(this.execution, kindOf(transition)!, part));
  }

  private need(transition: Transition, guard: Term, test: Term, source: Source): void {
    const kind = kindOf(transition)!;
    // The executor assumes such things wherever it can. They are no tests of the user's.
    const isAssumed = (part: Term): boolean =>
      [...tablesIn(part)].some(
        (table) => table.kind === "count" || table.kind === "inFlight" || table === this.execution.layout.promiseState,
      );
    const [parts, premises] = [
      this.sayable(transition, test),
      this.sayable(transition, guard).filter((part) => !isAssumed(part)),
    ];
    if (parts.length > 0) {
      this.add(this.premises, kind, premises);
      this.add(
        this.needed,
        kind,
        premises.flatMap((premise) => versionBounds(this.execution, premise)),
        source,
      );
    }
    this.add(this.needed, kind, [...parts, ...parts.map((part) => implies(and(...premises), part))], source);
  }

  private noteNeeds(transition: Transition): void {
    for (const { term, needed, at } of transition.conditions)
      if (needed && !this.easy.has(term)) this.need(transition, needed, term, { at });
  }

  /** What the posted task needs, as terms about the poster's state at the post. */
  private needsOf({ post, kind }: Posting, pools: Map<ImplicitTask, Pool> = this.needed): (readonly [Term, Source])[] {
    const identity = new Map([[tasksOf(this.execution, kind).variables[0]!, post.keys[0]!]]);
    return [...(pools.get(kind) ?? [])].map(([claim, source]) => [
      substitute(post.heap.instead(this.execution.layout.start, claim), identity),
      source,
    ]);
  }

  private carryBack(posting: Posting): void {
    const { transition, post } = posting;
    for (const [claim, source] of kindOf(transition) ? this.needsOf(posting) : [])
      this.need(transition, post.guard, claim, source);
    for (const [test] of kindOf(transition) ? this.needsOf(posting, this.premises) : [])
      this.add(this.premises, kindOf(transition)!, this.sayable(transition, test));
  }

  private carryForward(posting: Posting): void {
    const { transition, post, kind } = posting;
    const { execution } = this;
    const { heap } = execution.layout.start;
    const parent = kindOf(transition);
    const task = tasksOf(execution, kind).variables[0]!;
    const [running] = transition.running as [Term];
    const asRunning = (term: Term): Term =>
      substitute(term, new Map([[tasksOf(execution, parent!).variables[0]!, running]]));
    const aliases = new Map(
      [...((parent && this.aliases.get(parent)) ?? [])].map(([a, b]) => [asRunning(a), asRunning(b)]),
    );
    const inherited = new Map<Term, Term>(
      parent
        ? [
            [running, task],
            [heap.read(parent.token, running), heap.read(kind.token, task)],
          ]
        : [],
    );
    const vocabulary = new Vocabulary(execution, posting, aliases, inherited);
    this.vocabularies.set(posting, vocabulary);
    const know: Know = (terms, source) => this.add(this.known, kind, terms, source);

    const atPost = guessesAtPost(execution, vocabulary);
    const shares = sharesAtPost(execution, vocabulary, transition, post.guard);
    const { starter } = execution.layout;
    const isStarter = ({ table, entry }: Write): boolean =>
      table === starter && entry === post.heap.read(execution.layout.token);
    if (transition.writes.some(isStarter) || (parent && this.starters.has(parent))) this.starters.add(kind);
    const calls = [
      ...startedCalls(execution, vocabulary, this.starters.has(kind)),
      ...joinedCollections(execution, vocabulary),
    ];
    for (const { claim, ...source } of [...shares, ...atPost.candidates, ...calls]) know([claim], source);
    obtain(this.aliases, kind, () => atPost.aliases);
    const stillHolds = (term: Term): boolean =>
      !isOverwritten(term, post.heap) || post.heap.instead(execution.layout.start, term) === TRUE;
    const isState = ({ entry }: Entry): boolean => entry.newest === 0 && entry.datum !== "boolean";
    const flags = new Set(vocabulary.entries.filter(isState).map(({ table }) => table));
    const passed = new Set(conjunctsOf(post.guard));
    transition.conditions.forEach(({ term, needed, at }, index) => {
      // The rest of a task that waits for a callback is in this same transition.
      const isToCome = needed && !this.easy.has(term) && kind.trigger === "callback" && index >= post.conditionsBefore;
      const parts = isToCome
        ? conjunctsOf(term)
        : eitherWay(term).filter((part) => passed.has(part) && stillHolds(part));
      for (const part of parts) know(vocabulary.restate(part), { at });
      // A guard that the poster has shut behind itself, as `state === "idle"`, may stay shut whatever the state becomes.
      const shut = needed ? [] : eitherWay(term).filter((part) => passed.has(part) && overlaps(tablesIn(part), flags));
      for (const part of shut) know(vocabulary.restate(not(part)), { at });
    });
    const later = kind.trigger === "callback" ? transition.posts.slice(transition.posts.indexOf(post) + 1) : [];
    for (const next of this.postings.filter((each) => later.includes(each.post)))
      for (const [claim, source] of this.needsOf(next)) know(vocabulary.restate(claim), source);
    for (const [claim, source] of parent ? [...(this.known.get(parent) ?? [])] : [])
      if (stillHolds(asRunning(claim))) know(vocabulary.restate(asRunning(claim)), source);
    know(sharesUnderLatches(execution, vocabulary, [...(this.known.get(kind)?.keys() ?? [])]));
  }

  private testsIn(transition: Transition): Term[] {
    return testsAmong(transition.conditions)
      .map((test) => this.generalise(transition, test))
      .filter((test) => isAbout(this.execution, kindOf(transition)!, test));
  }

  /** The tests that a later task makes before it needs something. */
  private testsAhead(transition: Transition): Term[] {
    const premises = this.premises.get(kindOf(transition)!)?.keys() ?? [];
    return [...premises].filter((test) => [...tablesIn(test)].some((table) => isMutable(this.execution, table)));
  }

  /** What survives an await survives a callback: its task gets the conditionals of the tests and the tasks that follow it. */
  private conditionalsAcross(posting: Posting, pools: Map<ImplicitTask, Pool>): void {
    const { transition, post, kind } = posting;
    const vocabulary = this.vocabularies.get(posting)!;
    const tests = testsAmong(transition.conditions.slice(post.conditionsBefore)).flatMap((test) =>
      vocabulary.restate(test).filter((each) => each.newest > 0),
    );
    for (const [claim, source] of this.conditionals(kind, tests)) this.add(pools, kind, [claim], source);
    const later = transition.posts
      .slice(transition.posts.indexOf(post) + 1)
      .filter(({ guard }) => and(guard, post.guard) !== FALSE);
    for (const { kind: next } of later) {
      if (!isImplicit(next) || next.trigger !== "await") continue;
      const translate = asOneOf(this.execution, next, kind);
      for (const [claim, source] of pools.get(next) ?? []) this.add(pools, kind, [translate(claim)], source);
    }
  }

  /**
   * A task that checks one of its locals, such as a token, may know something only if the check passes. One that checks
   * a field, such as `closed`, may be the only one of its kind until then.
   */
  private conditionals(kind: ImplicitTask, tests: readonly Term[]): Pool {
    const { tokenHolder } = this.execution.layout;
    const isReceiver = ({ valueSet }: Table): boolean => [...valueSet!.sites].some((site) => site.class?.checked);
    const locals = new Set([...kind.slots.values()].filter((table) => !isReceiver(table)));
    const isAboutLocal = (test: Term): boolean => overlaps(tablesIn(test), locals);
    // How a count of attempts stands to its limit says nothing of what others may have done.
    const isTelling = (test: Term): boolean =>
      [...tablesIn(test)].some((table) => isMutable(this.execution, table)) ||
      [...subterms(test)].every(({ operator }) => operator !== "<" && operator !== "<=");
    const isOfOneCall = (claim: Term): boolean =>
      [...tablesIn(claim)].filter((table) => table.kind === "latest").length > 1;
    const known = [...(this.known.get(kind) ?? [])];
    const pairs = (own: readonly Term[], matters: (table: Table) => boolean): (readonly [Term, Source])[] => {
      const consequences = known
        .filter(([claim]) => [...tablesIn(claim)].some(matters) && !isOfOneCall(claim))
        .slice(0, MAX_CONSEQUENCES);
      return own
        .filter(isTelling)
        .slice(0, MAX_TESTS)
        .flatMap((test) => consequences.map(([claim, source]) => [implies(test, claim), source] as const));
    };
    const all = [
      ...pairs(tests.filter(isAboutLocal), (table) => table.role === "data" || table === tokenHolder),
      ...pairs(
        tests.filter((test) => !isAboutLocal(test)),
        (table) => table === tokenHolder,
      ),
    ];
    return new Map(all.filter(([claim]) => isAbout(this.execution, kind, claim)));
  }
}

/** `version === this.version` shows that nothing has changed only if no version that a task holds is ahead of the field. */
function versionBounds(execution: ExecutionContext, test: Term): Term[] {
  const changes = (term: Term): boolean => [...tablesIn(term)].some((table) => isMutable(execution, table));
  return (test.operator === "and" ? test.args : [test]).flatMap(({ operator, args: [left, right] }) => {
    if (operator !== "=" || changes(left!) === changes(right!)) return [];
    const [held, field] = changes(right!) ? [left!, right!] : [right!, left!];
    return held.newest > 0 ? comparisons(held, field).slice(1, 2) : [];
  });
}

function testsAmong(conditions: readonly Condition[]): Term[] {
  return unique(conditions.flatMap(({ term, needed }) => (needed ? [] : [term, not(term)])));
}

/** Says a claim about the tasks of one kind of those of another, which has the same locals. */
function asOneOf(execution: ExecutionContext, from: ImplicitTask, to: ImplicitTask): (claim: Term) => Term {
  const tables = new Map([
    [from.token, to.token],
    ...[...from.slots].map(([local, table]) => [table, to.slots.get(local)] as const),
  ]);
  const [[old], [task]] = [tasksOf(execution, from).variables, tasksOf(execution, to).variables];
  return rewriter((term, keys) => {
    const table = tables.get(originOf(term.fn)?.table as Table);
    return term === old ? task : table && execution.layout.start.heap.read(table, ...keys);
  });
}

function kindOf({ entry: { task } }: Transition): ImplicitTask | undefined {
  return task && isImplicit(task) ? task : undefined;
}
