// The formulas that say where a promise's resolvers are, at each end of a segment.
import { isCall, isTask, type Place } from "../../prover/advisor.js";
import { objectsOf, type Subject, tasksOf, WHOLE_PROGRAM } from "../../prover/fact.js";
import { and, exists, FALSE, or, TRUE } from "../../smt/build.js";
import { rewriter, substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import type { Segment, SegmentGoal } from "./segments.js";
import type { Unit } from "./unit.js";

/** That the resolvers are where they are likeliest to be after a segment. If not, any place will do. */
export interface Handover extends SegmentGoal {
  readonly general: SegmentGoal;
}

export class Keeping {
  constructor(
    private readonly unit: Unit,
    /** What a task must meet, beside being pending, to count as a keeper. */
    private readonly conditions: ReadonlyMap<Place, Term>,
  ) {}

  subjectOf({ keeper }: Place): Subject {
    if (isCall(keeper)) return WHOLE_PROGRAM;
    return isTask(keeper) ? tasksOf(this.unit.execution, keeper) : objectsOf(this.unit.execution, keeper);
  }

  /** About the layout's `start`, the keeper's variables and the place's keys. */
  has(place: Place): Term {
    return and(this.subjectOf(place).premise, this.conditions.get(place) ?? TRUE, place.holds(this.unit.promise));
  }

  /** At a schedule point, where no call is starting. */
  anyOf(places: readonly Place[]): Term {
    const lasting = places.filter(({ keeper }) => !isCall(keeper));
    return or(...lasting.map((place) => exists(this.unknownsOf(place), this.has(place))));
  }

  before(place: Place, { from, before }: Segment): Term {
    return isCall(place.keeper) && from?.call !== place.keeper ? FALSE : this.unit.in(before, this.has(place));
  }

  after(place: Place, { to, end }: Segment): Term {
    const [{ keeper }, has] = [place, this.has(place)];
    if (!isCall(keeper)) return this.unit.in(end.heap, has);
    const formals = [...keeper.given].filter(([, { term }]) => term.fn);
    const unknowns = [this.unit.promise, ...formals.map(([, { term }]) => term)];
    if (to?.call?.procedure !== keeper.procedure || !isGeneral(has, unknowns, this.unit.execution.layout.start))
      return FALSE;
    // Both at once, since in a recursion the heap mentions the formals too.
    const actuals = new Map(formals.map(([variable, { term }]) => [term, to.call!.given.get(variable)!.term]));
    const { start } = this.unit.execution.layout;
    return rewriter((term, keys) => actuals.get(term) ?? end.heap.entryFor(start, term, keys))(has);
  }

  /** That on the runs that are `given`, `isDone` is true in the end or one of the places has the resolvers. */
  handover(segment: Segment, given: Term, isDone: Term, places: readonly Place[], from?: Place): Handover {
    // A place that the segment leaves alone can't have been given them, and only makes the goal larger.
    const changed = places.filter(
      (place) => isCall(place.keeper) || this.before(place, segment) !== this.after(place, segment),
    );
    const likely = or(isDone, ...changed.flatMap((place) => this.instancesOf(place, segment, from)));
    const anywhere = this.unit.in(segment.end.heap, this.anyOf(changed));
    return { ...segment.goal(given, likely), general: segment.goal(given, or(likely, anywhere)) };
  }

  /** They spare the solver its search for the keeper and the element. */
  private instancesOf(place: Place, segment: Segment, from: Place | undefined): Term[] {
    const [has, unknowns] = [this.after(place, segment), this.unknownsOf(place)];
    if (unknowns.length === 0) return [has];
    return this.unit.advisor
      .whereabouts(place, segment.transition, from)
      .map((terms) => substitute(has, new Map(unknowns.map((unknown, index) => [unknown, terms[index]!]))));
  }

  private unknownsOf(place: Place): Term[] {
    return [...this.subjectOf(place).variables, ...place.keys];
  }
}
