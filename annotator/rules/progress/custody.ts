// Who is bound to settle a promise: while it is open, its resolvers are in one of a set R of places.
//
//   every segment:                    ¬open ∧ open'        ⇒  some place in R has them'
//   every segment, each place p ∈ R:  open ∧ p has them    ⇒  ¬open' ∨ some place in R has them'
//
// Sound as an invariant. It remains to show that no place keeps them for ever, which is done in one of two ways.
//
// With finitely many calls (`whenQuiet`), a time comes after which no task of the kinds that end is runnable. A task that
// has the resolvers would be runnable then, and so would a worker of an object that has them (demand.ts).
//
// With any number of calls (`inOrder`), the places are put in an order, and the resolvers only ever move down it. A task
// must pass them down when it runs. In an object they must move towards the front of their array (helpful.ts).
import type { Site } from "../../flow/value-set.js";
import type { ClassDefinition } from "../../ir/program.js";
import { objectsOf, type Subject, tasksOf } from "../../prover/fact.js";
import { violationOf } from "../../prover/goal.js";
import { allEqual, and, exists, FALSE, fresh, implies, int, ite, not, or, TRUE } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { obtain, unique } from "../../support/collections.js";
import type { ImplicitTask, Transition } from "../../symbolic/transition.js";
import type { Demand, Place } from "../../prover/advisor.js";
import { type Breach, Demands } from "./demand.js";
import { helpersOf } from "./helpful.js";
import { label, type Obstacle, stepText, taskText, unexamined } from "./obstacle.js";
import { isLower, isNoHigher } from "./ranks.js";
import type { Segment, SegmentGoal } from "./segments.js";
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

/** Why a place was given up: it is never left, or a segment can move the resolvers out of it to nowhere in R. */
type Loss = { readonly stuck: Obstacle } | { readonly goal: SegmentGoal };

/** That the resolvers are where they are likeliest to be after a segment. If not, any place will do. */
interface Handover extends SegmentGoal {
  readonly general: SegmentGoal;
}

export class Custody {
  private readonly places: readonly Place[];
  private readonly isOpen: Term;
  private readonly losses = new Map<Place, Loss>();
  private readonly conditions = new Map<Place, Term>();

  constructor(
    private readonly unit: Unit,
    private readonly site: Site,
    private readonly help: Help,
  ) {
    this.places = unit.advisor.placesOf(site);
    this.isOpen = unit.isOpen(site);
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
    const timers = await this.greatest([...this.conditions.keys()].filter(isInTimer), new Map());
    if (timers.length > 0 && !(await this.lostAtBirth(timers))) return timers.map(describe);
    const demands = new Map<ClassDefinition, Demands>();
    const lines = new Map<Place, string>();
    for (let kept = [...this.conditions.keys()]; ;) {
      kept = await this.greatest(kept, this.losses);
      const birth = await this.lostAtBirth(kept);
      if (birth) return unexamined(() => this.explain(birth));
      const place = kept.find((each) => !isTask(each.keeper) && !lines.has(each));
      if (place === undefined) return unique(kept.map((each) => lines.get(each) ?? describe(each)));
      const owner = place.keeper as ClassDefinition;
      const own = obtain(demands, owner, () => new Demands(this.unit, owner, this.help.workersOf(owner)));
      if (await own.needsWorker(and(this.isOpen, place.holds(this.unit.promise)), this.demandsFor(place))) {
        lines.set(
          place,
          describeWith(
            place,
            own.met.flatMap(({ workers }) => workers),
          ),
        );
      } else {
        this.losses.set(place, { stuck: unexamined(() => this.unserved(place, own)) });
        kept = kept.filter((each) => each !== place);
      }
    }
  }

  async inOrder(isAllowed: (place: Place) => boolean): Promise<Custodians | Obstacle> {
    const lines = new Map<Place, string>();
    const places = [...this.conditions.keys()].filter(isAllowed);
    for (let known = -1; ;) {
      const birth = await this.lostAtBirth([...lines.keys()]);
      if (!birth) return unique(lines.values());
      if (known === lines.size) return unexamined(() => this.explain(birth));
      known = lines.size;
      for (const place of places.filter((each) => !lines.has(each)).sort(tasksFirst)) {
        if (lines.size > known && !isTask(place.keeper)) break;
        const outcome = await this.isLeft(place, [...lines.keys()]);
        if (typeof outcome === "string") lines.set(place, outcome);
        else this.losses.set(place, outcome);
      }
    }
  }

  private async isLeft(place: Place, lower: readonly Place[]): Promise<string | Loss> {
    const { unit } = this;
    const { keeper, keys } = place;
    const { variables, premise } = this.subjectOf(place);
    const isDown = implies(this.isOpen, this.anyOf(lower));
    const has = and(premise, this.conditions.get(place)!, place.holds(unit.promise));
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
        return segment.goal(
          unit.in(segment.before, and(this.isOpen, has)),
          or(
            stays,
            not(unit.in(segment.end.heap, this.isOpen)),
            this.likelyIn(lower, segment, place),
            this.movedTo(lower, segment),
          ),
        );
      });
      const [goal] = await unit.attempts.failing(goals);
      return goal ? { goal } : describe(place);
    }
    const others = keys.map((key) => (key.sort === "Int" ? fresh("index", "Int") : key));
    const [now, was] = [others, keys].map((each) => each.filter(({ sort }) => sort === "Int")) as [Term[], Term[]];
    const hasAt = substitute(has, new Map(keys.map((key, index) => [key, others[index]!])));
    const moved = (compare: typeof isLower): Term => or(isDown, exists(now, and(hasAt, compare(now, was))));
    const [advanced, held] = [moved(isLower), moved(isNoHigher)];
    const isDue = and(this.isOpen, has);
    for (const term of [advanced, held]) unit.suggest(term);
    const debt = {
      owner: keeper,
      isDue,
      advances: ({ end }: Segment) => unit.in(end.heap, advanced),
      holdsGround: ({ end }: Segment) => unit.in(end.heap, held),
      measure: `the promise's position in ${place.text}`,
    };
    const helpers = await helpersOf(unit, debt, this.help.workersOf(keeper), this.demandsFor(place));
    return "reason" in helpers ? { stuck: helpers } : describeWith(place, helpers);
  }

  /** The greatest R among the places. */
  private async greatest(places: readonly Place[], losses: Map<Place, Loss>): Promise<Place[]> {
    const { unit } = this;
    if (places.length > 0) unit.suggest(implies(this.isOpen, this.anyOf(places)));
    const goals: (Handover & { place: Place })[] = [];
    for (const place of places) {
      const has = and(
        this.isOpen,
        this.subjectOf(place).premise,
        this.conditions.get(place)!,
        place.holds(unit.promise),
      );
      for (const segment of unit.segments) {
        const was = unit.in(segment.before, has);
        const stays = unit.in(segment.end.heap, implies(this.isOpen, has));
        if (was === unit.in(segment.end.heap, has) || (await unit.attempts.isPlain(segment.goal(was, stays)))) continue;
        goals.push({ ...this.handover(segment, was, stays, places, place), place });
      }
    }
    const failed = new Set<Place>();
    for (const { place, general } of await unit.attempts.failing(goals)) {
      if (failed.has(place) || (await unit.attempts.provesInDepth(general))) continue;
      failed.add(place);
      losses.set(place, { goal: general });
    }
    return failed.size === 0
      ? [...places]
      : this.greatest(
          places.filter((place) => !failed.has(place)),
          losses,
        );
  }

  private async lostAtBirth(places: readonly Place[]): Promise<SegmentGoal | undefined> {
    const { unit } = this;
    const goals = this.births().map((segment) => {
      const { before, end } = segment;
      const isBorn = and(not(unit.in(before, this.isOpen)), unit.in(end.heap, this.isOpen));
      return this.handover(segment, isBorn, FALSE, places);
    });
    for (const { general } of await unit.attempts.failing(goals))
      if (!(await unit.attempts.provesInDepth(general))) return general;
    return undefined;
  }

  private handover(segment: Segment, given: Term, isDone: Term, places: readonly Place[], from?: Place): Handover {
    const likely = or(isDone, this.likelyIn(places, segment, from));
    return { ...segment.goal(given, likely), general: segment.goal(given, or(likely, this.movedTo(places, segment))) };
  }

  /** The segments of the transitions that make a promise of the site, themselves or in a call that is not inlined. */
  private births(): Segment[] {
    const { execution, segments } = this.unit;
    const makes = ({ writes }: Transition): boolean =>
      writes.some(({ keys: [row] }) => row?.fn && execution.births.get(row.fn) === this.site);
    const isInHelper = this.unit.context.transitions.some((each) => each.entry.start === "summary" && makes(each));
    return segments.filter(({ transition }) => makes(transition) || (isInHelper && transition.summarised.size > 0));
  }

  private subjectOf({ keeper }: Place): Subject {
    return isTask(keeper) ? tasksOf(this.unit.execution, keeper) : objectsOf(this.unit.execution, keeper);
  }

  private anyOf(places: readonly Place[]): Term {
    return or(
      ...places.map((place) => {
        const { variables, premise } = this.subjectOf(place);
        const has = and(premise, this.conditions.get(place) ?? TRUE, place.holds(this.unit.promise));
        return exists([...variables, ...place.keys], has);
      }),
    );
  }

  /** A place that the segment leaves alone can't have been given the resolvers, and only makes the goal larger. */
  private changedBy(places: readonly Place[], { before, end }: Segment): Place[] {
    const { unit } = this;
    return places.filter((place) => {
      const has = and(this.subjectOf(place).premise, place.holds(unit.promise));
      return unit.in(before, has) !== unit.in(end.heap, has);
    });
  }

  private movedTo(places: readonly Place[], segment: Segment): Term {
    return this.unit.in(segment.end.heap, this.anyOf(this.changedBy(places, segment)));
  }

  /** Instances of `movedTo`, which spare the solver its search for the keeper and the element. */
  private likelyIn(places: readonly Place[], segment: Segment, from?: Place): Term {
    const { unit } = this;
    const instances = this.changedBy(places, segment).flatMap((place) => {
      const { variables, premise } = this.subjectOf(place);
      const has = unit.in(
        segment.end.heap,
        and(premise, this.conditions.get(place) ?? TRUE, place.holds(unit.promise)),
      );
      const unknowns = [...variables, ...place.keys];
      return unit.advisor
        .whereabouts(place, segment.transition, from)
        .map((terms) => substitute(has, new Map(unknowns.map((unknown, index) => [unknown, terms[index]!]))));
    });
    return or(...instances);
  }

  private demandsFor({ keeper, isOccupied, text }: Place): Demand[] {
    const makers = unique(this.births().map(({ transition }) => transition));
    return [
      ...this.unit.advisor.demandsOf(keeper as ClassDefinition, makers),
      { amount: ite(isOccupied, int(1), int(0)), text: `somebody waits in ${text}` },
    ];
  }

  /** Follows the resolvers from a goal that failed, through the places that were given up, to where they are lost. */
  private async explain(failed: SegmentGoal, from?: Place, seen: readonly Place[] = []): Promise<Obstacle> {
    const { unit } = this;
    const { segment, transition } = failed;
    const found = (places: readonly Place[]): Term => this.handover(segment, TRUE, FALSE, places, from).general.claim;
    const given = [...this.losses].filter(([place]) => !seen.includes(place));
    const isSomewhere = await unit.attempts.proves({
      ...failed,
      claim: or(failed.claim, found(given.map(([place]) => place))),
    });
    for (const [place, loss] of isSomewhere ? given.toReversed() : []) {
      if (!(await unit.attempts.isPossible(transition, and(violationOf(failed), found([place]))))) continue;
      const others = given.map(([each]) => each).filter((each) => each !== place);
      if (await unit.attempts.proves({ ...failed, claim: or(failed.claim, found(others)) })) {
        given.splice(
          given.findIndex(([each]) => each === place),
          1,
        );
        continue;
      }
      return "stuck" in loss ? loss.stuck : this.explain(loss.goal, place, [...seen, place]);
    }
    const source = from ? `take its resolver from ${whereIs(from)} and ` : "";
    return {
      reason:
        `${stepText(transition)} can ${source}${wayOut(segment)} without calling it or keeping it where it will be called`.replace(
          "without calling it",
          from ? "without calling it" : "without calling its resolver",
        ),
      labels: [label(segment.end.at, "the resolver is lost on this way out")],
      help: "on every way out, `catch` and `finally` included, call `resolve` or `reject`, or hand them on",
    };
  }

  private async unserved(place: Place, { breaches }: Demands): Promise<Obstacle> {
    // A demand that some worker failed to keep is nearer to the truth than one that was false from the start.
    const [breach] = breaches.toSorted(
      (first: Breach, second) => Math.sign(second.rounds.length - 1) - Math.sign(first.rounds.length - 1),
    );
    const help =
      "on every way out, give back what was taken and wake whoever waits; wait only if somebody will wake you";
    if (!breach) return { reason: `nothing is bound to take it out of ${place.text}`, labels: [], help };
    const blamed = breach.rounds.length > 1 ? await this.culprit(breach) : breaches.at(-1)!.rounds.at(-1)![0]!;
    const demand = breach.rounds.length > 1 ? breach.demand : breaches.at(-1)!.demand;
    const { transition, segment } = blamed;
    return {
      reason:
        `it waits in ${place.text}, and ${stepText(transition)} can ${wayOut(segment)} while ${demand.text}, ` +
        "with no task left that is bound to act",
      labels: [label(segment.end.at, `${demand.text} on this way out`)],
      help,
    };
  }

  /** The first round also drops the workers that had no part in it. Those that had are the ones whose loss is felt later. */
  private async culprit({ rounds }: Breach): Promise<SegmentGoal> {
    let blamed = rounds.at(-1)![0]!;
    for (const round of rounds.slice(0, -1).toReversed()) {
      const { transition, guard } = blamed;
      const isPosted = ({ segment: { task, from } }: SegmentGoal): Promise<boolean> => {
        const posts = transition.posts.filter(({ kind }) => kind === task?.kind).map((post) => post.guard);
        const starts = from && from.of === blamed.segment.to?.of ? TRUE : or(...posts);
        return this.unit.attempts.isPossible(transition, and(guard, not(blamed.claim), starts));
      };
      const next: SegmentGoal[] = [];
      for (const goal of round) if (await isPosted(goal)) next.push(goal);
      blamed = next[0] ?? blamed;
    }
    return blamed;
  }
}

function isTask(keeper: Place["keeper"]): keeper is ImplicitTask {
  return "trigger" in keeper;
}

export function isInTimer({ keeper }: Place): boolean {
  return isTask(keeper) && keeper.trigger === "timer";
}

function tasksFirst(first: Place, second: Place): number {
  return Number(isTask(second.keeper)) - Number(isTask(first.keeper));
}

function whereIs({ keeper, text }: Place): string {
  return isTask(keeper) ? `${text} of ${taskText(keeper)}` : text;
}

function describe(place: Place): string {
  return `kept in ${whereIs(place)}`;
}

function describeWith(place: Place, workers: readonly Worker[]): string {
  const tasks = unique(workers.flatMap(({ kind }) => (kind ? [taskText(kind)] : [])));
  return `${describe(place)}${tasks.length > 0 ? `, and served by ${tasks.join(", or ")}` : ""}`;
}

function wayOut({ end: { kind, at } }: Segment): string {
  if (kind === "return") return "return";
  if (kind === "throw") return `throw on line ${at.line}`;
  return `${kind === "await" ? "suspend" : kind === "reentry" ? "call outside code" : "go round the loop"} on line ${at.line}`;
}
