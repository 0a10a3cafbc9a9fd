// What a query may assume. A hypothesis enters a query only when the query mentions a table that it can say something
// about, which slices each obligation to what it needs.
import { obtain, overlaps } from "../collections.js";
import { implies } from "../logic/build.js";
import type { Hypotheses } from "../logic/ground.js";
import type { Fn, Term } from "../logic/term.js";
import { originOf, tablesIn, type Heap, type Table } from "../symbolic/heap.js";
import type { Cut, Resumption, TaskKind, Trace } from "../symbolic/trace.js";
import { startFacts } from "./by-construction.js";
import type { Context } from "./context.js";
import { pendingTable, type Fact } from "./fact.js";
import { Lemma, type Hypothesis } from "./goal.js";
import { afterCalls, beforeCalls, loopGoals, throughLoop } from "./lemmas.js";

/** A place in the middle of a trace at which facts may be assumed anew. */
interface Station {
  readonly marker: Term;
  readonly heap: Heap;
  readonly changed: ReadonlySet<Table>;
  /** What the fact's being true here rests on, or `false` if it is not to be assumed. */
  support(fact: Fact): Lemma | undefined | false;
  /** What else is known here. */
  own(): readonly Hypothesis[];
}

/** The hypotheses for one query, and the lemma behind each that was handed out. */
export interface Offer {
  readonly hypotheses: Hypotheses;
  readonly lemmas: ReadonlyMap<Term, Lemma | undefined>;
}

export class Knowledge {
  readonly facts: Fact[] = [];
  private readonly byPending = new Map<Table, Fact[]>();
  private readonly byClaim = new Map<Table, Fact[]>();
  private readonly kinds: ReadonlyMap<Table, TaskKind>;
  private readonly stations = new Map<Trace, ReadonlyMap<Fn, Station>>();
  private readonly loopGuesses = new Map<Cut, readonly Hypothesis[]>();
  private readonly memos = new Map<unknown, Map<unknown, unknown>>();
  /** Until inference starts there are no guesses, not even that a loop or a helper keeps a declared fact. */
  private guessAtLoop?: (trace: Trace, cut: Cut) => readonly Term[];

  constructor(private readonly context: Context) {
    const { model, handlers } = context;
    this.kinds = new Map([...handlers, ...model.hidden].map((kind) => [pendingTable(model, kind), kind]));
  }

  add(fact: Fact): void {
    const { kind } = fact.subject;
    this.facts.push(fact);
    if (kind) obtain(this.byPending, pendingTable(this.context.model, kind), () => []).push(fact);
    for (const table of fact.reads.size > 0 ? fact.reads : fact.tables)
      obtain(this.byClaim, table, () => []).push(fact);
  }

  startGuessing(guessAtLoop: (trace: Trace, cut: Cut) => readonly Term[]): void {
    this.guessAtLoop = guessAtLoop;
  }

  guessesAt(cut: Cut): readonly Hypothesis[] {
    return this.loopGuesses.get(cut) ?? [];
  }

  /** `interests` are the tables that the goal itself is about. */
  offer(trace: Trace, interests: ReadonlySet<Table>, accepts: (lemma: Lemma) => boolean): Offer {
    const lemmas = new Map<Term, Lemma | undefined>();
    const [reached, met] = [new Set<Station>(), new Set<Table>()];
    const isMet = (table: Table): boolean => met.has(table);
    const isUseful = ({ lemma, concerns, needs }: Fact): boolean =>
      !lemma || ((!concerns || overlaps(concerns, interests)) && needs.every(isMet) && !lemma.isDropped);
    const about = (table: Table, poster?: Trace): Fact[] => this.factsAbout(table, met, poster).filter(isUseful);
    const at = (station: Station, tables: readonly Table[]): Hypothesis[] => [
      ...station.own().filter(({ needs = [] }) => needs.every(isMet)),
      ...tables.flatMap((table) => this.atStation(station, about(table, trace))),
    ];
    const candidates = (fn: Fn): readonly Hypothesis[] => {
      const station = this.stationsOf(trace).get(fn);
      if (station) reached.add(station);
      const origin = originOf(fn);
      if (origin === undefined) return station ? at(station, [...met]) : [];
      const { table, epoch } = origin;
      met.add(table);
      const first = epoch === this.context.model.layout.start ? this.atStart(trace, table, about(table)) : [];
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

  private memo<T>(owner: unknown, key: unknown, make: () => T): T {
    const made = obtain(this.memos, owner, () => new Map<unknown, unknown>());
    return obtain(made, key, make) as T;
  }

  /** A task's fact can matter only if the query asks whether such a task is pending, or the trace posts one. */
  private factsAbout(table: Table, met: ReadonlySet<Table>, poster?: Trace): Fact[] {
    const isAround = (kind: TaskKind): boolean =>
      met.has(pendingTable(this.context.model, kind)) || (poster !== undefined && this.context.posts(poster, kind));
    const others = (this.byClaim.get(table) ?? []).filter(
      ({ subject: { kind } }) => kind === undefined || isAround(kind),
    );
    return [...(this.byPending.get(table) ?? []), ...others];
  }

  private atStart(trace: Trace, table: Table, facts: readonly Fact[]): Hypothesis[] {
    const { context } = this;
    const { heap } = context.model.layout.start;
    const { procedure } = trace.entry;
    if (context.isMidTask(trace)) {
      return (this.guessAtLoop ? facts : []).map((fact) => ({
        term: fact.holdsIn(heap),
        lemma: this.memo(trace, fact, () => beforeCalls(context, procedure, fact)),
      }));
    }
    const kind = this.kinds.get(table);
    const isThere = ({ subject }: Fact): boolean =>
      !subject.kind || subject.kind === trace.entry.task || context.siblings.mayBePending(subject.kind, trace.entry);
    const given = kind ? this.memo(trace, kind, () => startFacts(context, trace, kind)) : [];
    const held = facts.filter(isThere).map((fact) => ({ term: fact.holdsIn(heap), lemma: fact.lemma }));
    return [...given.map((term) => ({ term })), ...held];
  }

  private atStation(station: Station, facts: readonly Fact[]): Hypothesis[] {
    return facts.flatMap((fact) => {
      const lemma = overlaps(fact.tables, station.changed) && station.support(fact);
      if (lemma === false) return [];
      return this.memo(station, fact, () => ({ term: implies(station.marker, fact.holdsIn(station.heap)), lemma }));
    });
  }

  private stationsOf(trace: Trace): ReadonlyMap<Fn, Station> {
    return obtain(this.stations, trace, () => {
      const stations = [
        ...trace.resumptions.map((resumption) => this.afterCall(resumption)),
        ...trace.cuts.map((cut) => this.loopHead(trace, cut)),
      ];
      return new Map(stations.map((station) => [station.marker.fn!, station]));
    });
  }

  private afterCall({ marker, heap, changed, summary, inferredOnly }: Resumption): Station {
    const support: Station["support"] = (fact) => {
      if (summary === undefined) return fact.lemma ?? (inferredOnly ? false : undefined);
      const { procedure } = summary;
      return !!this.guessAtLoop && this.memo(procedure, fact, () => afterCalls(this.context, procedure, fact));
    };
    return { marker, heap, changed, support, own: () => [] };
  }

  private loopHead(trace: Trace, cut: Cut): Station {
    const { marker, epoch, changed, dirty, declared } = cut;
    const guess = (term: Term): Hypothesis => ({
      term: implies(marker, term),
      lemma: new Lemma(() => loopGoals(trace, cut, term), 2),
      needs: [...tablesIn(term, epoch)],
    });
    const guesses = (): readonly Hypothesis[] =>
      this.guessAtLoop ? obtain(this.loopGuesses, cut, () => this.guessAtLoop!(trace, cut).map(guess)) : [];
    return {
      marker,
      heap: epoch.heap,
      changed: new Set(changed),
      support: (fact) => {
        if (!overlaps(fact.tables, dirty) && !this.context.isMidTask(trace)) return fact.lemma;
        return !!this.guessAtLoop && this.memo(cut, fact, () => throughLoop(trace, cut, fact));
      },
      own: () => [...declared.map(({ term }) => ({ term: implies(marker, term) })), ...guesses()],
    };
  }
}
