// Guesses at a loop's invariants, besides the facts themselves: bounds on counters, what only grows or shrinks, and "every
// element visited so far was treated so".
import { Fact } from "../prover/fact.js";
import { isAboutHead } from "../prover/lemmas.js";
import {
  allEqual,
  and,
  atMost,
  equal,
  exists,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  integerOf,
  less,
  minus,
  not,
  or,
  plus,
  times,
  TRUE,
  unwrap,
  wrap,
} from "../smt/build.js";
import { substitute, subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { overlaps, pairsOf, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { type Table, tablesIn } from "../symbolic/heap/heap.js";
import type { LoopCutPoint, Transition, Write } from "../symbolic/transition.js";
import { comparisons, conjunctsOf, eitherWay, isSmall, quantityOf } from "./terms.js";
import { refinementsOf } from "./types.js";

const MAX_GUESSES = 120;
const MAX_RELATED = 5;

/** One way to tell the iterations apart: by the element of a collection, or by a counter. */
interface Turn {
  /** New variables for any iteration, with the restatement of a term about this iteration as one about that. */
  any(): { readonly keys: readonly Term[]; readonly isPast: Term; about(term: Term): Term };
}

export function loopGuesses(transition: Transition, cut: LoopCutPoint): Term[] {
  return new LoopSurvey(transition, cut).guesses();
}

class LoopSurvey {
  private readonly locals: readonly Term[];
  /** The writes to the user's state and the pending set, other than to objects made in the loop. */
  private readonly writes: readonly Write[];

  constructor(
    private readonly transition: Transition,
    private readonly cut: LoopCutPoint,
  ) {
    this.locals = [...cut.locals.values()].map(({ term }) => term).filter(({ fn }) => fn);
    this.writes = cut.writes.filter(
      ({ table, bornAfter = 0 }) => table.role !== "ghost" && bornAfter < cut.serial && cut.changed.includes(table),
    );
  }

  guesses(): Term[] {
    const all = [
      ...this.ofQuantities(),
      ...this.ofConditions(),
      ...this.ofTables(),
      ...this.turns().flatMap((turn) => this.ofTurns(turn)),
    ];
    const isUseful = (term: Term): boolean => term !== TRUE && term !== FALSE && this.isAtHead(term);
    return unique(all).filter(isUseful).slice(0, MAX_GUESSES);
  }

  private isAtHead(term: Term): boolean {
    return isSmall(term) && isAboutHead(this.cut, term);
  }

  private varies(term: Term): boolean {
    return this.atEntry(term) !== term;
  }

  private atEntry(term: Term): Term {
    return this.cut.edges[0]!.restate(term);
  }

  private ofQuantities(): Term[] {
    const { epoch, locals } = this.cut;
    const isFixed = (key: Term | undefined): key is Term => key !== undefined && this.isAtHead(key);
    const entries = this.writes.flatMap(({ table, keys }) =>
      keys.every(isFixed) ? [epoch.heap.read(table, ...keys)] : [],
    );
    const values = unique([...this.locals, ...entries]);
    // What a callback may change does not keep step with anything.
    const disturbed = new Set(
      this.writes.filter(({ keys, bornAfter }) => !keys[0] && !bornAfter).map(({ table }) => table),
    );
    const counts = values
      .filter((value) => !overlaps(tablesIn(value, epoch), disturbed))
      .flatMap((value) => quantityOf(value) ?? [])
      .slice(0, MAX_RELATED);
    const related = pairsOf(counts).flatMap(([a, b]) => {
      const [first, second] = [this.stepOf(a), this.stepOf(b)];
      if (first === undefined || second === undefined) return [minus(a, b), plus(a, b)];
      return [minus(times(int(second), a), times(int(first), b))];
    });
    const fields = this.writes.flatMap(({ table, keys }) =>
      table.valueSet && keys.every(isFixed)
        ? [{ term: epoch.heap.read(table, ...keys), valueSet: table.valueSet }]
        : [],
    );
    return [
      ...[...locals.values(), ...fields].flatMap((value) => refinementsOf(value).map(({ claim }) => claim)),
      ...[...values, ...related].flatMap((value) => this.trendsOf(value)),
    ];
  }

  /** That the value stays as it was, or only grows, or only shrinks. */
  private trendsOf(value: Term): Term[] {
    const all = comparisons(value, this.atEntry(value));
    const step = all.length > 1 ? this.stepOf(quantityOf(value)!) : undefined;
    return step === undefined ? all : [all[step === 0n ? 0 : step < 0n ? 1 : 2]!];
  }

  /** What each iteration adds, if that is a constant. */
  private stepOf(count: Term): bigint | undefined {
    return integerOf(minus(this.cut.edges[1]!.restate(count), count));
  }

  /** The tests and assertions in and after the loop. A counter that must be below its limit to go on may equal it at the end. */
  private ofConditions(): Term[] {
    const conditions = this.transition.conditions.filter(({ term }) => term.newest > this.cut.serial && isSmall(term));
    const parts = conditions
      .flatMap(({ term, needed }) => (needed ? waysToMeet(term, needed) : eitherWay(term)))
      .filter((part) => this.isAtHead(part) && this.varies(part));
    const bounds = unique(parts.flatMap((part) => [...subterms(part)]))
      .filter(
        ({ operator, args, level }) =>
          (operator === "<" || operator === "<=" || operator === "=") && args[0]!.sort === "Int" && level === 0,
      )
      .flatMap(({ operator, args }) => {
        const [low, high] = args as [Term, Term];
        return operator === "="
          ? [atMost(low, high), atMost(high, low)]
          : [atMost(low, operator === "<" ? high : plus(high, int(1)))];
      });
    return [
      ...parts,
      ...bounds.filter((bound) => this.varies(bound)).map((bound) => implies(this.atEntry(bound), bound)),
    ];
  }

  private anyRow(table: Table): { row: Term[]; now: Term } {
    const row = table.keys.map((sort) => fresh("key", sort));
    return { row, now: this.cut.epoch.heap.read(table, ...row) };
  }

  /** That a set only grows or only shrinks, and that a flag is only ever given one value. */
  private ofTables(): Term[] {
    return this.writes.flatMap(({ table, entry }) => {
      if (entry === undefined || entry.newest !== 0 || table.sort === "Int") return [];
      const { row, now } = this.anyRow(table);
      return [forall(row, or(equal(now, entry), equal(now, this.atEntry(now))))];
    });
  }

  private turns(): Turn[] {
    const { iteration, locals } = this.cut;
    const counters = [...locals.values()].flatMap(({ term }): Turn[] => {
      const count = quantityOf(term);
      if (count === undefined || term.fn === undefined) return [];
      const [first, step] = [this.atEntry(count), this.stepOf(count)];
      if (step !== 1n && step !== -1n) return [];
      const any: Turn["any"] = () => {
        const key = fresh("i", "Int");
        const isPast = step > 0 ? and(atMost(first, key), less(key, count)) : and(less(count, key), atMost(key, first));
        return { keys: [key], isPast, about: (each) => substitute(each, new Map([[term, wrap("integer", key)]])) };
      };
      return [{ any }];
    });
    if (iteration === undefined || iteration.keys.some(({ sort }) => sort === "Int")) return counters;
    const any: Turn["any"] = () => {
      const keys = iteration.keys.map(({ fn, sort }) => {
        const key = fresh(fn!.name, sort);
        key.fn!.tags = fn!.tags;
        return key;
      });
      const renaming = new Map(iteration.keys.map((key, index) => [key, keys[index]!]));
      return { keys, isPast: iteration.visited(keys), about: (term) => substitute(term, renaming) };
    };
    return [{ any }];
  }

  private ofTurns(turn: Turn): Term[] {
    const { epoch, iteration, conditions, marker } = this.cut;
    const { keys, isPast, about } = turn.any();
    const close = (body: Term): Term => forall(keys, implies(isPast, body));
    const isOfTurn = (term: Term): boolean =>
      isSmall(term) && about(term) !== term && this.isAtHead(close(about(term)));
    const tests = conditions.flatMap(({ term }) => (isSmall(term) ? eitherWay(term) : [])).filter(isOfTurn);
    const own = this.writes.filter(
      ({ keys: row }) => row.every((key) => key) && row.some((key) => about(key!) !== key),
    );
    const treated = own.flatMap(({ table, keys: row, entry, guard }) => {
      if (entry === undefined) return [];
      const isDone = equal(epoch.heap.read(table, ...(row as Term[])), entry);
      const premise = and(...conjunctsOf(guard).filter((part) => part !== marker && tests.includes(part)));
      return [isDone, implies(premise, isDone), implies(this.withEntryHeap(premise), isDone)].map((body) =>
        close(about(body)),
      );
    });
    /** Whether a past turn's write can have landed on the row. If the row tells which turn, no quantifier is needed. */
    const hits = (write: Write, row: readonly Term[]): Term => {
      const written = write.keys.map((key, index) => (key ? about(key) : row[index]!));
      const landed = and(isPast, allEqual(row, written));
      const told = keys.map((key) => keyFrom(key, written, row));
      if (told.includes(undefined)) return exists(keys, landed);
      return substitute(landed, new Map(keys.map((key, index) => [key, told[index]!])));
    };
    const untouched = unique(own.map(({ table }) => table)).map((table) => {
      const { row, now } = this.anyRow(table);
      const changes = this.writes.filter((write) => write.table === table).map((write) => hits(write, row));
      return forall(row, or(equal(now, this.atEntry(now)), ...changes));
    });
    const contained =
      iteration?.keys.length === keys.length && keys[0]!.sort !== "Int" ? iteration.contains(keys) : TRUE;
    return [
      ...treated,
      ...untouched,
      ...tests.map((test) => close(about(test))),
      ...(contained === TRUE ? [] : [contained, this.atEntry(contained), not(contained)].map(close)),
    ];
  }

  /** The term with the tables as they were before the loop, and the locals as they are. */
  private withEntryHeap(term: Term): Term {
    if (tablesIn(term, this.cut.epoch).size === 0) return term;
    const stand = new Map(this.locals.map((local) => [local, fresh("local", local.sort)]));
    const back = new Map([...stand].map(([local, standIn]) => [standIn, local]));
    return substitute(this.atEntry(substitute(term, stand)), back);
  }
}

/** The key, in terms of the row, if one of the written keys is that key or the identity in it. */
function keyFrom(key: Term, written: readonly Term[], row: readonly Term[]): Term | undefined {
  if (written.includes(key)) return row[written.indexOf(key)];
  const place = key.sort === "Value" ? written.indexOf(unwrap("object", key)) : -1;
  return place < 0 ? undefined : wrap("object", row[place]);
}

/** An assertion may hold throughout, or only under the last test before it. */
function waysToMeet(test: Term, guard: Term): Term[] {
  const last = conjunctsOf(guard).at(-1) ?? TRUE;
  return conjunctsOf(test).flatMap((part) => [part, implies(last, part)]);
}

/** What a loop over an array tests of its current element, or of whether there is one, is not true at every turn. */
export function isAboutOneTurn({ iteration }: LoopCutPoint, term: Term): boolean {
  const [index] = iteration?.keys ?? [];
  if (index?.sort !== "Int") return false;
  const isElement = ({ fn, args }: Term): boolean => fn !== undefined && args.includes(index);
  return (
    eitherWay(iteration!.contains([index]))
      .slice(1)
      .includes(term) || [...subterms(term)].some(isElement)
  );
}

/** A loop in a constructor may keep the invariant, although nothing asks for that until the object is made. */
export function constructorLoopGuesses(
  { layout }: ExecutionContext,
  facts: readonly Fact[],
  { writes }: Transition,
  cut: LoopCutPoint,
): Term[] {
  const unfinished = writes.filter(
    ({ table, keys: [object], entry }) =>
      table.kind === "live" && entry === FALSE && cut.epoch.heap.read(table, object!) === FALSE,
  );
  return unfinished.flatMap(({ table, keys: [object] }) =>
    facts
      .filter(
        ({ lemma, subject, tables }) =>
          !lemma && !subject.kind && tables.has(table) && overlaps(tables, new Set(cut.changed)),
      )
      .map(({ subject, claim }) =>
        cut.epoch.heap.instead(layout.start, substitute(claim, new Map([[subject.variables[0]!, object!]]))),
      ),
  );
}
