// Who is bound to settle a promise. While it is open, its resolvers are in one of a set R of places (trail.ts). It remains
// to show that no place keeps them for ever, which is done in one of two ways.
//
// With finitely many calls (`whenQuiet`), a time comes after which no task of the kinds that end is runnable. A task that
// has the resolvers would be runnable then, and so would a worker of an object that has them (demand.ts). A call that
// is not inlined has them only as it starts, and it can't hand them to another for ever (steps-end.ts).
//
// With any number of calls (`inOrder`), the places are put in an order, and the resolvers only ever move down it. A task
// must pass them down when it runs. In an object they must move towards the front of their array (helpful.ts).
import type { Site } from "../../flow/value-set.js";
import type { ClassDefinition } from "../../ir/program.js";
import { allEqual, and, exists, FALSE, fresh, implies, int, ite, not, or, TRUE } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { obtain, unique } from "../../support/collections.js";
import type { ImplicitTask, Transition } from "../../symbolic/transition.js";
import { type Demand, isCall, isClass, isTask, type Place } from "../../prover/advisor.js";
import { Demands } from "./demand.js";
import { helpersOf } from "./helpful.js";
import { Keeping } from "./keeping.js";
import { type Loss, lossBehind, unserved, whereIs } from "./losses.js";
import { emptiedWhenQuiet } from "./members.js";
import { label, type Obstacle, stepText, taskText, unexamined } from "./obstacle.js";
import { isLower, isNoHigher } from "./ranks.js";
import type { Segment } from "./segments.js";
import { Trail } from "./trail.js";
import type { Unit } from "./unit.js";
import type { Worker } from "./workers.js";

/** What is known of the tasks that may have to act. */
export interface Help {
  /** The condition on a pending task, about its variable, under which it runs in the end. Or why there is none. */
  runsIf(kind: ImplicitTask): Term | Obstacle;
  workersOf(owner: ClassDefinition): readonly Worker[];
}

/** Who settles the promise, in lines for `explain`. */
export type Custodians = readonly string[];

export class Custody {
  private readonly places: readonly Place[];
  private readonly isOpen: Term;
  private readonly losses = new Map<Place, Loss>();
  private readonly conditions = new Map<Place, Term>();
  private readonly keeping: Keeping;
  private readonly trail: Trail;

  constructor(
    private readonly unit: Unit,
    private readonly site: Site,
    private readonly help: Help,
  ) {
    this.places = unit.advisor.placesOf(site);
    this.isOpen = unit.isOpen(site);
    this.keeping = new Keeping(unit, this.conditions);
    this.trail = new Trail(unit, this.keeping, this.isOpen, this.births());
    for (const transition of unit.context.transitions)
      for (const cut of transition.cutPoints)
        for (const guess of unit.advisor.drainingGuesses(site, unit.promise, cut))
          unit.attempts.suggest(transition, cut, guess);
    for (const place of this.places) {
      const runs = isTask(place.keeper) ? help.runsIf(place.keeper) : TRUE;
      if ("reason" in runs) this.losses.set(place, { stuck: runs });
      else this.conditions.set(place, runs);
    }
  }

  async whenQuiet(): Promise<Custodians | Obstacle> {
    // A time-out answers for the promise by itself, and is the quickest to prove.
    const timers = await this.trail.greatest([...this.conditions.keys()].filter(isInTimer), new Map());
    if (timers.length > 0 && !(await this.trail.lostAtBirth(timers))) return timers.map(describe);
    const demands = new Map<ClassDefinition, Demands>();
    const lines = new Map<Place, string>();
    for (let kept = [...this.conditions.keys()]; ;) {
      kept = await this.trail.greatest(kept, this.losses);
      const birth = await this.trail.lostAtBirth(kept);
      if (birth) return unexamined(() => lossBehind(this.unit, this.keeping, this.losses, birth));
      const place = kept.find((each) => isClass(each.keeper) && !lines.has(each));
      if (place === undefined) return unique(kept.map((each) => lines.get(each) ?? describe(each)));
      const owner = place.keeper as ClassDefinition;
      const own = obtain(demands, owner, () => new Demands(this.unit, owner, this.help.workersOf(owner)));
      if (await this.isServed(place, own)) {
        lines.set(
          place,
          describeWith(
            place,
            own.met.flatMap(({ workers }) => workers),
          ),
        );
      } else {
        this.losses.set(place, { stuck: unexamined(() => unserved(this.unit, place, own)) });
        kept = kept.filter((each) => each !== place);
      }
    }
  }

  async inOrder(isAllowed: (place: Place) => boolean): Promise<Custodians | Obstacle> {
    const lines = new Map<Place, string>();
    const places = [...this.conditions.keys()].filter((place) => !isCall(place.keeper) && isAllowed(place));
    for (let known = -1; ;) {
      const birth = await this.trail.lostAtBirth([...lines.keys()]);
      if (!birth) return unique(lines.values());
      if (known === lines.size) return unexamined(() => lossBehind(this.unit, this.keeping, this.losses, birth));
      known = lines.size;
      for (const place of places.filter((each) => !lines.has(each)).sort(tasksFirst)) {
        if (lines.size > known && !isTask(place.keeper)) break;
        const outcome = await this.isLeft(place, [...lines.keys()]);
        if (typeof outcome === "string") lines.set(place, outcome);
        else this.losses.set(place, outcome);
      }
    }
  }

  /** That a place in an object can't have the resolvers once the unit has fallen quiet. */
  private async isServed(place: Place, demands: Demands): Promise<boolean> {
    const [has, guesses] = [and(this.isOpen, place.holds(this.unit.promise)), this.demandsFor(place)];
    const runs = (kind: ImplicitTask): boolean => this.help.runsIf(kind) === TRUE;
    const emptied = await emptiedWhenQuiet(this.unit, place.keeper as ClassDefinition, runs);
    return demands.needsWorker(and(has, emptied), guesses);
  }

  private async isLeft(place: Place, lower: readonly Place[]): Promise<string | Loss> {
    const { unit } = this;
    const { keeper, keys } = place;
    const { variables } = this.keeping.subjectOf(place);
    const isDown = implies(this.isOpen, this.keeping.anyOf(lower));
    const has = this.keeping.has(place);
    if (isTask(keeper)) {
      const isRestarted = ({ posts, running }: Transition): boolean =>
        posts.some((post) => post.kind === keeper && post.slots.size === 0 && post.keys[0] !== running[0]);
      const restarter = unit.context.transitions.find(isRestarted);
      if (restarter) {
        const reason = `${stepText(restarter)} can restart ${taskText(keeper)} again and again`;
        return {
          stuck: { reason, labels: [label(keeper.at, "may never fire")], help: "add a timer that is not restarted" },
        };
      }
      const goals = unit.segments.map((segment) => {
        const runs = segment.task?.kind === keeper ? allEqual(variables, segment.task.keys) : FALSE;
        const stays = and(not(runs), unit.in(segment.end.heap, exists(keys, has)));
        const isDone = or(stays, not(unit.in(segment.end.heap, this.isOpen)));
        return this.keeping.handover(segment, unit.in(segment.before, and(this.isOpen, has)), isDone, lower, place)
          .general;
      });
      const [goal] = await unit.attempts.failing(goals);
      return goal ? { goal } : describe(place);
    }
    const owner = keeper as ClassDefinition;
    const others = keys.map((key) => (key.sort === "Int" ? fresh("index", "Int") : key));
    const [now, was] = [others, keys].map((each) => each.filter(({ sort }) => sort === "Int")) as [Term[], Term[]];
    const hasAt = substitute(has, new Map(keys.map((key, index) => [key, others[index]!])));
    const moved = (compare: typeof isLower): Term => or(isDown, exists(now, and(hasAt, compare(now, was))));
    const [advanced, held] = [moved(isLower), moved(isNoHigher)];
    const isDue = and(this.isOpen, has);
    for (const term of [advanced, held]) unit.suggest(term);
    const debt = {
      owner,
      isDue,
      advances: ({ end }: Segment) => unit.in(end.heap, advanced),
      holdsGround: ({ end }: Segment) => unit.in(end.heap, held),
      measure: `the promise's position in ${place.text}`,
    };
    const helpers = await helpersOf(unit, debt, this.help.workersOf(owner), this.demandsFor(place));
    return "reason" in helpers ? { stuck: helpers } : describeWith(place, helpers);
  }

  /** The segments of the transitions that make a promise of the site, themselves or in a call that is not inlined. */
  private births(): Segment[] {
    const { execution, segments } = this.unit;
    const makes = ({ writes }: Transition): boolean =>
      writes.some(({ keys: [row] }) => row?.fn && execution.births.get(row.fn) === this.site);
    const isInHelper = this.unit.context.transitions.some((each) => each.entry.start === "summary" && makes(each));
    return segments.filter(({ transition }) => makes(transition) || (isInHelper && transition.summarised.size > 0));
  }

  private demandsFor({ keeper, isOccupied, text }: Place): Demand[] {
    const makers = unique(this.births().map(({ transition }) => transition));
    return [
      ...this.unit.advisor.demandsOf(keeper as ClassDefinition, makers),
      { amount: ite(isOccupied, int(1), int(0)), text: `somebody waits in ${text}`, isOccupancy: true },
    ];
  }
}

export function isInTimer({ keeper }: Place): boolean {
  return isTask(keeper) && keeper.trigger === "timer";
}

function tasksFirst(first: Place, second: Place): number {
  return Number(isTask(second.keeper)) - Number(isTask(first.keeper));
}

function describe(place: Place): string {
  return `kept in ${whereIs(place)}`;
}

function describeWith(place: Place, workers: readonly Worker[]): string {
  const tasks = unique(workers.flatMap(({ kind }) => (kind ? [taskText(kind)] : [])));
  return `${describe(place)}${tasks.length > 0 ? `, and served by ${tasks.join(", or ")}` : ""}`;
}
