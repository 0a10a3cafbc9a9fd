// While something is open, such as a promise, what it needs is in one of a set R of places.
//
//   every segment:                    ¬open ∧ open'      ⇒  some place in R has it'
//   every segment, each place p ∈ R:  open ∧ p has it    ⇒  ¬open' ∨ some place in R has it'
//
// Sound as an invariant.
import type { Place } from "../../prover/advisor.js";
import { and, FALSE, implies, not } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Handover, Keeping } from "./keeping.js";
import { type Loss, plainestFirst } from "./losses.js";
import type { Segment, SegmentGoal } from "./segments.js";
import type { Unit } from "./unit.js";

export class Trail {
  constructor(
    private readonly unit: Unit,
    private readonly keeping: Keeping,
    private readonly isOpen: Term,
    /** All the segments that can open it. */
    private readonly births: readonly Segment[],
  ) {}

  /** The greatest R among the places. */
  async greatest(places: readonly Place[], losses: Map<Place, Loss>): Promise<Place[]> {
    const { unit, keeping } = this;
    if (places.length > 0) unit.suggest(implies(this.isOpen, keeping.anyOf(places)));
    const goals: (Handover & { place: Place })[] = [];
    for (const place of places) {
      for (const segment of unit.segments) {
        const [had, has] = [keeping.before(place, segment), keeping.after(place, segment)];
        const was = and(unit.in(segment.before, this.isOpen), had);
        const stays = implies(unit.in(segment.end.heap, this.isOpen), has);
        if (had === FALSE || had === has || (await unit.attempts.isPlain(segment.goal(was, stays)))) continue;
        goals.push({ ...keeping.handover(segment, was, stays, places, place), place });
      }
    }
    const failed = new Set<Place>();
    for (const goal of plainestFirst(await unit.attempts.failing(goals))) {
      const { place, general } = goal;
      if (failed.has(place) || (await unit.attempts.provesInDepth(general))) continue;
      failed.add(place);
      losses.set(place, { goal });
    }
    return failed.size === 0
      ? [...places]
      : this.greatest(
          places.filter((place) => !failed.has(place)),
          losses,
        );
  }

  async lostAtBirth(places: readonly Place[]): Promise<SegmentGoal | undefined> {
    const { unit } = this;
    const goals = this.births.map((segment) => {
      const { before, end } = segment;
      const isBorn = and(not(unit.in(before, this.isOpen)), unit.in(end.heap, this.isOpen));
      return this.keeping.handover(segment, isBorn, FALSE, places);
    });
    for (const goal of plainestFirst(await unit.attempts.failing(goals)))
      if (!(await unit.attempts.provesInDepth(goal.general))) return goal;
    return undefined;
  }
}
