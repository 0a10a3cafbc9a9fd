// What a query may assume. A hypothesis enters a query only when the query mentions a table that it can say something
// about, which slices each obligation to what it needs.
import { implies } from "../smt/build.js";
import type { Hypotheses } from "../smt/ground.js";
import type { Fn, Term } from "../smt/term.js";
import { obtain, overlaps } from "../support/collections.js";
import { isCounted, waitingCounts } from "../symbolic/ghost/counts.js";
import { type Heap, originOf, type Table, tablesIn } from "../symbolic/heap/heap.js";
import {
  type Checkpoint,
  type ImplicitTask,
  isImplicit,
  type LoopCutPoint,
  type Midpoint,
  type Resumption,
  type TaskKind,
  type Transition,
} from "../symbolic/transition.js";
import { countedCalls, outsideAbort, settledBeforeModule, startCount, startFacts } from "./by-construction.js";
import type { Context } from "./context.js";
import { type Fact, pendingTable, WHOLE_PROGRAM } from "./fact.js";
import { CandidateProof, type Goal, type Hypothesis } from "./goal.js";
import { afterCalls, beforeCalls, goalAt, isAboutHead, loopGoals, precedes, throughLoop } from "./lemmas.js";

/** A place in the middle of a transition at which facts may be assumed anew. */
interface AssumptionPoint {
  readonly marker: Term;
  readonly heap: Heap;
  readonly changed: ReadonlySet<Table>;
  /** What the fact's being true here rests on, or `false` if it is not to be assumed. */
  support(fact: Fact): CandidateProof | undefined | false;
  /** After a callback: the kind of task that has waited for it. */
  readonly waiting?: TaskKind;
  /** What else is known here. */
  own(): readonly Hypothesis[];
}

/** The hypotheses for one query, and the lemma behind each that was handed out. */
export interface Offer {
  readonly hypotheses: Hypotheses;
  readonly lemmas: ReadonlyMap<Term, CandidateProof | undefined>;
}

export class HypothesisIndex {
  readonly facts: Fact[] = [];
  private readonly byPending = new Map<Table, Fact[]>();
  private readonly byClaim = new Map<Table, Fact[]>();
  private readonly kinds: ReadonlyMap<Table, TaskKind>;
  private readonly counted = new Map<Table, ImplicitTask>();
  private readonly assumptionPoints = new Map<Transition, ReadonlyMap<Fn, AssumptionPoint>>();
  private readonly loopGuesses = new Map<LoopCutPoint, readonly Hypothesis[]>();
  private readonly memos = new Map<unknown, Map<unknown, unknown>>();
  private readonly addedGuesses = new Map<LoopCutPoint, Map<Term, Hypothesis>>();
  /** Until inference starts there are no guesses, not even that a loop or a helper keeps a declared fact. */
  private guessAtLoop?: (transition: Transition, cut: LoopCutPoint) => readonly Term[];
  private readonly setAside = new Set<Fact>();

  constructor(private readonly context: Context) {
    const { execution, handlers } = context;
    this.kinds = new Map([...handlers, ...execution.implicit].map((kind) => [pendingTable(execution, kind), kind]));
    for (const kind of execution.implicit.filter(isCounted)) {
      const { total, byLane } = waitingCounts(execution.layout, kind);
      this.counted.set(total, kind).set(byLane, kind);
    }
  }

  add(fact: Fact): void {
    const { kind } = fact.subject;
    this.facts.push(fact);
    if (kind) obtain(this.byPending, pendingTable(this.context.execution, kind), () => []).push(fact);
    for (const table of fact.reads.size > 0 ? fact.reads : fact.tables)
      obtain(this.byClaim, table, () => []).push(fact);
  }

  startGuessing(guessAtLoop: (transition: Transition, cut: LoopCutPoint) => readonly Term[]): void {
    this.guessAtLoop = guessAtLoop;
  }

  /** Runs `work`, and meanwhile offers these guesses to no query. */
  async without<T>(guesses: readonly Fact[], work: () => Promise<T>): Promise<T> {
    for (const guess of guesses) this.setAside.add(guess);
    return work().finally(() => this.setAside.clear());
  }

  /** One more guess at an invariant of the loop. */
  addLoopGuess(transition: Transition, cut: LoopCutPoint, term: Term): void {
    const added = obtain(this.addedGuesses, cut, () => new Map<Term, Hypothesis>());
    obtain(added, term, () => loopGuess(transition, cut, term));
  }

  guessesAt(cut: LoopCutPoint): readonly Hypothesis[] {
    return this.loopGuesses.get(cut) ?? [];
  }

  /** `interests` are the tables that the goal itself is about, and `since` is the last callback that it certainly follows. */
  offer(
    transition: Transition,
    interests: ReadonlySet<Table>,
    accepts: (lemma: CandidateProof) => boolean,
    since?: Resumption,
  ): Offer {
    const lemmas = new Map<Term, CandidateProof | undefined>();
    const [reached, met] = [new Set<AssumptionPoint>(), new Set<Table>()];
    const isMet = (table: Table): boolean => met.has(table);
    const isUseful = ({ lemma, concerns, needs }: Fact): boolean =>
      !lemma || ((!concerns || overlaps(concerns, interests)) && needs.every(isMet) && !lemma.isDropped);
    const about = (table: Table, poster?: Transition): Fact[] =>
      this.factsAbout(table, met, poster).filter((fact) => !this.setAside.has(fact) && isUseful(fact));
    // What a call knows while it waits for one callback is of no use after another.
    const belongsAt = ({ waiting }: AssumptionPoint, { subject: { kind } }: Fact): boolean =>
      !waiting ||
      !kind ||
      !isImplicit(kind) ||
      kind.trigger !== "callback" ||
      kind === waiting ||
      interests.has(kind.pending);
    // Other tasks may have come and gone in that callback, and all that is known of them is said again after it.
    const isOutdated = (own: TaskKind | undefined, { subject: { kind }, tables, lemma }: Fact): boolean =>
      !!since && !!lemma && !!kind && kind !== own && overlaps(tables, since.changed);
    const isCurrent = ({ marker, waiting }: AssumptionPoint, fact: Fact): boolean =>
      !waiting || marker.fn!.serial >= (since?.marker.fn!.serial ?? 0) || !isOutdated(waiting, fact);
    const at = (assumptionPoint: AssumptionPoint, tables: readonly Table[]): Hypothesis[] => [
      ...assumptionPoint.own().filter(({ needs = [] }) => needs.every(isMet)),
      ...tables.flatMap((table) =>
        this.atAssumptionPoint(
          assumptionPoint,
          about(table, transition).filter(
            (fact) => belongsAt(assumptionPoint, fact) && isCurrent(assumptionPoint, fact),
          ),
        ),
      ),
    ];
    const candidates = (fn: Fn): readonly Hypothesis[] => {
      const assumptionPoint = this.assumptionPointsOf(transition).get(fn);
      if (assumptionPoint) reached.add(assumptionPoint);
      const origin = originOf(fn);
      if (origin === undefined) return assumptionPoint ? at(assumptionPoint, [...met]) : [];
      const { table, epoch } = origin;
      met.add(table);
      const isStart = epoch === this.context.execution.layout.start;
      const facts = isStart ? about(table).filter((fact) => !isOutdated(transition.entry.task, fact)) : [];
      const first = isStart ? this.atStart(transition, table, facts) : [];
      return [...first, ...[...reached].flatMap((each) => at(each, [table]))];
    };
    const hypotheses: Hypotheses = (fn) =>
      candidates(fn)
        .filter(({ lemma }) => lemma === undefined || accepts(lemma))
        .map(({ term, lemma }) => {
          if (!lemmas.has(term)) lemmas.set(term, lemma);
          return term;
        });
    return { hypotheses, lemmas };
  }

  /**
   * For an obligation at a schedule point: the guesses about objects as they hold there. Their own goals assume the
   * annotations only at earlier points, so this is no circle. Undefined if it is not worth a query.
   */
  offerAtEnd({ transition, point }: Goal, accepts: (lemma: CandidateProof) => boolean): Offer | undefined {
    if (!point?.kind || point.kind === "boundary" || !this.context.transitions.includes(transition)) return undefined;
    // The heap of one branch is not up to date in the stale tables.
    const isCurrent = ({ tables }: Fact): boolean =>
      !point.fork || transition.checkpoints.includes(point as Checkpoint) || !overlaps(tables, point.fork.stale);
    const facts = this.facts.filter(
      (fact) =>
        fact.lemma && accepts(fact.lemma) && !fact.subject.kind && fact.subject !== WHOLE_PROGRAM && isCurrent(fact),
    );
    if (!facts.some(({ lemma }) => lemma!.impliesAnnotation)) return undefined;
    const lemmas = new Map(facts.map((fact) => [fact.holdsIn(point.heap), fact.lemma]));
    return { lemmas, hypotheses: () => [...lemmas.keys()] };
  }

  private memo<T>(owner: unknown, key: unknown, make: () => T): T {
    const made = obtain(this.memos, owner, () => new Map<unknown, unknown>());
    return obtain(made, key, make) as T;
  }

  /** A task's fact can matter only if the query asks whether such a task is pending, or the transition posts one. */
  private factsAbout(table: Table, met: ReadonlySet<Table>, poster?: Transition): Fact[] {
    const isAround = (kind: TaskKind): boolean =>
      met.has(pendingTable(this.context.execution, kind)) || (poster !== undefined && this.context.posts(poster, kind));
    const others = (this.byClaim.get(table) ?? []).filter(
      ({ subject: { kind } }) => kind === undefined || isAround(kind),
    );
    return [...(this.byPending.get(table) ?? []), ...others];
  }

  private atStart(transition: Transition, table: Table, facts: readonly Fact[]): Hypothesis[] {
    const { context } = this;
    const { heap } = context.execution.layout.start;
    const { procedure } = transition.entry;
    if (context.isMidTask(transition)) {
      return (this.guessAtLoop ? facts : []).map((fact) => ({
        term: fact.holdsIn(heap),
        lemma: this.memo(transition, fact, () => beforeCalls(context, procedure, fact)),
      }));
    }
    const kind = this.kinds.get(table);
    const isThere = ({ subject }: Fact): boolean =>
      !subject.kind ||
      subject.kind === transition.entry.task ||
      context.siblings.mayBePending(subject.kind, transition.entry);
    const given = kind ? this.memo(transition, kind, () => startFacts(context, transition, kind)) : [];
    const countedKind = this.counted.get(table);
    const counts = !this.guessAtLoop
      ? []
      : this.memo(transition, table, () =>
          countedKind
            ? startCount(context, transition, countedKind, table)
            : [settledBeforeModule, outsideAbort, countedCalls].flatMap((known) => known(context, transition, table)),
        );
    const held = facts
      .filter((fact) => isThere(fact) && !precedes(context, transition, fact))
      .map((fact) => ({ term: fact.holdsIn(heap), lemma: fact.lemma }));
    return [...[...given, ...counts].map((term) => ({ term })), ...held];
  }

  private atAssumptionPoint(assumptionPoint: AssumptionPoint, facts: readonly Fact[]): Hypothesis[] {
    return facts.flatMap((fact) => {
      const lemma = overlaps(fact.tables, assumptionPoint.changed) && assumptionPoint.support(fact);
      if (lemma === false) return [];
      return this.memo(assumptionPoint, fact, () => ({
        term: implies(assumptionPoint.marker, fact.holdsIn(assumptionPoint.heap)),
        lemma,
      }));
    });
  }

  private assumptionPointsOf(transition: Transition): ReadonlyMap<Fn, AssumptionPoint> {
    return obtain(this.assumptionPoints, transition, () => {
      const assumptionPoints = [
        ...transition.resumptions.map((resumption) => this.afterCall(resumption)),
        ...transition.midpoints.map((midpoint) => this.midway(transition, midpoint)),
        ...transition.cutPoints.map((cut) => this.loopHead(transition, cut)),
      ];
      return new Map(assumptionPoints.map((assumptionPoint) => [assumptionPoint.marker.fn!, assumptionPoint]));
    });
  }

  private afterCall({ marker, heap, changed, summary, inferredOnly, waiting }: Resumption): AssumptionPoint {
    const support: AssumptionPoint["support"] = (fact) => {
      if (summary === undefined) return fact.lemma ?? (inferredOnly ? false : undefined);
      const { procedure } = summary;
      return !!this.guessAtLoop && this.memo(procedure, fact, () => afterCalls(this.context, procedure, fact));
    };
    return { marker, heap, changed, waiting, support, own: () => [] };
  }

  private midway(transition: Transition, midpoint: Midpoint): AssumptionPoint {
    const { marker, point, changed } = midpoint;
    const lemmaFor = (fact: Fact): CandidateProof => new CandidateProof(() => [goalAt(transition, point, fact)]);
    return {
      marker,
      heap: point.heap,
      changed,
      support: (fact) => !!this.guessAtLoop && !fact.lemma && this.memo(midpoint, fact, () => lemmaFor(fact)),
      own: () => [],
    };
  }

  private loopHead(transition: Transition, cut: LoopCutPoint): AssumptionPoint {
    const { marker, epoch, changed, dirty, declared } = cut;
    const guess = (term: Term): Hypothesis => loopGuess(transition, cut, term);
    const guesses = (): readonly Hypothesis[] =>
      this.guessAtLoop
        ? obtain(this.loopGuesses, cut, () =>
            this.guessAtLoop!(transition, cut)
              .filter((term) => isAboutHead(cut, term))
              .map(guess),
          )
        : [];
    return {
      marker,
      heap: epoch.heap,
      changed: new Set(changed),
      support: (fact) => {
        if (!overlaps(fact.tables, dirty) && !this.context.isMidTask(transition)) return fact.lemma;
        return !!this.guessAtLoop && this.memo(cut, fact, () => throughLoop(transition, cut, fact));
      },
      own: () => [
        ...declared.map(({ term }) => ({ term: implies(marker, term) })),
        ...guesses(),
        ...(this.addedGuesses.get(cut)?.values() ?? []),
      ],
    };
  }
}

function loopGuess(transition: Transition, cut: LoopCutPoint, term: Term): Hypothesis {
  return {
    term: implies(cut.marker, term),
    lemma: new CandidateProof(() => loopGoals(transition, cut, term), 2),
    needs: [...tablesIn(term, cut.epoch)].filter(({ role }) => role !== "ghost"),
  };
}
