// What an object's state promises of its tasks, as `running > 0` promises that a request is under way.
//
//   for an amount D of an object o, and a set H of workers, each segment keeps:    D(o) ≤ Σ { count(w, o) | w ∈ H }
//
// So whenever D(o) is positive, some task in H can run. Sound as an invariant: constructors establish it, every segment
// keeps it, and a count is never above the real one.
//
// H is the greatest such set. A worker whose own step can break the invariant is dropped, and that step is what a failure
// shows: it is a way out on which a slot is kept, or nobody is woken.
import type { ClassDefinition } from "../../ir/program.js";
import { objectsOf } from "../../prover/fact.js";
import { and, atMost, FALSE, implies, int, less, minus, not } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import type { Demand } from "../../prover/advisor.js";
import type { Inside, Segment, SegmentGoal } from "./segments.js";
import type { Unit } from "./unit.js";
import { acts, countOf, type Worker } from "./workers.js";

export interface Breach {
  readonly demand: Demand;
  /** The goals that failed, round by round. Those of the last are not steps of a worker. */
  readonly rounds: readonly (readonly SegmentGoal[])[];
}

/** The demands on one class that have been proved of some workers. Each may rest on those before it. */
export class Demands {
  readonly met: { readonly demand: Demand; readonly workers: readonly Worker[] }[] = [];
  readonly breaches: Breach[] = [];
  private readonly isLive: Term;

  constructor(
    private readonly unit: Unit,
    owner: ClassDefinition,
    private readonly workers: readonly Worker[],
  ) {
    this.isLive = objectsOf(unit.execution, owner).premise;
  }

  /** What the demands say of the object if none of the workers has a task. */
  get whenIdle(): Term {
    return implies(this.isLive, and(...this.met.map(({ demand }) => atMost(demand.amount, int(0)))));
  }

  /** Proves demands until it is known that, at a schedule point, `condition` can't hold unless a worker has a task. */
  async needsWorker(condition: Term, guesses: readonly Demand[]): Promise<boolean> {
    const { attempts, start } = this.unit;
    const isBusy = less(int(0), countOf(this.workers, start));
    const isShown = (): Promise<boolean> =>
      attempts.proves(this.unit.always(and(this.isLive, condition, this.holdIn(this.met, start)), isBusy));
    if (await isShown()) return true;
    for (const demand of guesses) if ((await this.prove(demand)) && (await isShown())) return true;
    return false;
  }

  /** True if the demand is new, and holds. */
  async prove(demand: Demand): Promise<boolean> {
    const { unit } = this;
    if ([...this.met, ...this.breaches].some((each) => each.demand.amount === demand.amount)) return false;
    const rounds: SegmentGoal[][] = [];
    for (let { workers } = this; ;) {
      const claim = { demand, workers };
      const slack = minus(countOf(workers, unit.start), demand.amount);
      for (const term of [slack, countOf(workers, unit.start), this.holdIn([claim], unit.start)]) unit.suggest(term);
      const goals = unit.segments.flatMap((segment) => this.goalsOf(segment, claim));
      // Most guesses that are wrong are so from the start.
      const atBirth = await unit.attempts.failing(
        goals.filter(({ transition }) => transition.entry.kind === "constructor"),
      );
      const ofOthers =
        atBirth.length > 0 ? atBirth : await unit.attempts.failing(goals.filter(({ worker }) => !worker));
      const failed = ofOthers.length > 0 ? ofOthers : await unit.attempts.failing(goals);
      if (failed.length === 0) return this.met.push(claim) > 0;
      rounds.push(failed);
      if (ofOthers.length > 0) break;
      workers = workers.filter((each) => !failed.some(({ worker }) => worker === each));
    }
    this.breaches.push({ demand, rounds });
    return false;
  }

  private goalsOf(segment: Segment, claim: Demands["met"][number]): (SegmentGoal & { worker?: Worker })[] {
    const { before, from, end, to } = segment;
    const [was, isNow] = [this.holdIn([claim], before, from), this.holdIn([claim], end.heap, to)];
    if (was === isNow) return [];
    const given = and(was, this.holdIn(this.met, before, from));
    const actors = claim.workers.filter((worker) => acts(worker, segment) !== FALSE);
    return [
      ...actors.map((worker) => ({ ...segment.goal(and(given, acts(worker, segment)), isNow), worker })),
      segment.goal(and(given, ...actors.map((worker) => not(acts(worker, segment)))), isNow),
    ];
  }

  private holdIn(claims: Demands["met"], heap: Heap, inside?: Inside): Term {
    const each = claims.map(({ demand, workers }) =>
      atMost(this.unit.in(heap, demand.amount), countOf(workers, heap, inside)),
    );
    return implies(this.unit.in(heap, this.isLive), and(...each));
  }
}
