// Runs one schedule of each class of equivalent ones: Source-DPOR with sleep sets, after Abdulla, Aronis, Jonsson and
// Sagonas, "Optimal Dynamic Partial Order Reduction" (POPL 2014). An alternative is tried only where a race shows that
// it may matter. Two things differ from the paper.
// - The search is not depth first. As in the full search, what branches off earliest comes first and goes on at random.
// - A timer or a task can be cancelled, and then shows no race. So it is tried wherever the program could cancel it.
import { nondeterministic } from "../failure/misuse.js";
import type { Schedule } from "../simulation/schedule.js";
import { STOP, type Scheduler } from "../simulation/scheduler.js";
import type { Access, Step } from "../simulation/step.js";
import { OldestFirst } from "../strategies/oldest-first.js";
import type { Strategy } from "../strategies/strategy.js";
import { Tails } from "../strategies/tails.js";
import type { Prng } from "../support/prng.js";
import { conflict, footprintOf, racesOf } from "./dependence.js";

/** With more alternatives than this waiting, the deepest go first, which keeps their number down. */
const CAPACITY = 100_000;

/** A decision in the tree of schedules. It is kept for as long as an alternative at or below it waits. */
class Decision {
  /** The alternatives that have run or will, in that order. */
  readonly branches: Branch[] = [];
  mark = 0;

  constructor(
    readonly parent: Branch | undefined,
    readonly depth: number,
  ) {}
}

interface Branch {
  readonly decision: Decision;
  readonly pick: number;
  /** False once its step is known to leave timers and tasks alone. */
  disturbs: boolean;
}

/** A step that an earlier branch has tried here. It need not run until something that conflicts with it has. */
interface Sleeper {
  readonly step: Step;
  readonly footprint: readonly Access[];
}

/** A decision as one run met it. A choice of a value offers no steps. */
interface Visit {
  readonly branch: Branch;
  readonly width: number;
  readonly offered: readonly Step[] | undefined;
  readonly asleep: readonly Sleeper[];
}

export class PartialOrderStrategy implements Strategy {
  untried = 0;
  readonly #tails: Tails;
  /** The branches that wait, by depth. Each list is in reverse order of running. */
  readonly #waiting: Branch[][] = [];
  #run: Run | undefined;

  constructor(
    prng: Prng,
    private readonly storeOnly: boolean,
  ) {
    this.#tails = new Tails(prng);
  }

  get exhausted(): boolean {
    return this.#run !== undefined && this.untried === 0;
  }

  next(): Scheduler {
    if (this.#run === undefined) return (this.#run = new Run([], new OldestFirst(), this.storeOnly));
    const hasAny = (branches: Branch[] | undefined): boolean => branches !== undefined && branches.length > 0;
    const level = this.untried > CAPACITY ? this.#waiting.findLast(hasAny) : this.#waiting.find(hasAny);
    const path: Branch[] = [];
    for (let branch = level!.pop(); branch !== undefined; branch = branch.decision.parent) path.push(branch);
    this.untried -= 1;
    return (this.#run = new Run(path.reverse(), this.#tails.next(), this.storeOnly));
  }

  learn(schedule: Schedule): void {
    const { visits, path } = this.#run!;
    const fork = path.at(-1)?.decision;
    if (fork !== undefined && schedule.marks[fork.depth] !== fork.mark) {
      throw nondeterministic("the same decisions led to different steps");
    }
    this.#tails.learn(schedule);
    const fresh = fork?.depth ?? 0;
    // The test itself is step 0, and no decision.
    const visitOfStep: Visit[] = [];
    let firstFreshStep = 1;
    for (const [depth, visit] of visits.entries()) {
      if (visit.offered !== undefined) visitOfStep[Math.max(1, visitOfStep.length)] = visit;
      if (depth === fresh) firstFreshStep = visitOfStep.length - 1;
      if (depth < fresh) continue;
      visit.branch.decision.mark = schedule.marks[depth]!;
      this.#noteWhatRan(visit, visits[depth + 1]);
    }

    // The steps that a schedule did not get to might have raced with any that it ran.
    if (schedule.ending === "cut" || schedule.fault !== undefined) return visits.forEach((one) => this.#tryAll(one));
    for (const { first, initials } of racesOf(schedule.steps, this.storeOnly, firstFreshStep)) {
      this.#reverse(visitOfStep[first]!, initials);
    }
  }

  #noteWhatRan(visit: Visit, next: Visit | undefined): void {
    const { branch, offered } = visit;
    if (offered === undefined) return this.#tryAll(visit);
    const step = offered[branch.pick]!;
    // With another value of its choice, the step might do anything.
    branch.disturbs = step.disturbs || (next !== undefined && next.offered === undefined);
    if (step.action.silent) return;
    for (const [pick, other] of offered.entries()) if (other.action.touches === undefined) this.#try(visit, pick);
  }

  #reverse(visit: Visit, initials: readonly Step[]): void {
    const picks = initials.map((step) => visit.offered!.indexOf(step));
    if (picks.length === 0 || picks.includes(-1)) this.#tryAll(visit);
    else if (!picks.some((pick) => isCovered(visit, pick))) this.#try(visit, picks[0]!);
  }

  #tryAll(visit: Visit): void {
    for (let pick = 0; pick < visit.width; pick++) this.#try(visit, pick);
  }

  #try(visit: Visit, pick: number): void {
    if (isCovered(visit, pick)) return;
    const { decision } = visit.branch;
    (this.#waiting[decision.depth] ??= []).unshift(addBranch(decision, pick));
    this.untried += 1;
  }
}

function addBranch(decision: Decision, pick: number): Branch {
  const branch = { decision, pick, disturbs: true };
  decision.branches.push(branch);
  return branch;
}

function isCovered({ branch, offered, asleep }: Visit, pick: number): boolean {
  return branch.decision.branches.some((other) => other.pick === pick) || isAsleep(asleep, offered?.[pick]);
}

function isAsleep(asleep: readonly Sleeper[], step: Step | undefined): boolean {
  return asleep.some((sleeper) => sleeper.step === step);
}

/** Follows `path`, and then lets `tail` pick among the steps that are awake. */
class Run implements Scheduler {
  readonly visits: Visit[] = [];
  readonly scripted: number;
  #asleep: readonly Sleeper[] = [];
  #last: Step | undefined;

  constructor(
    readonly path: readonly Branch[],
    private readonly tail: Scheduler,
    private readonly storeOnly: boolean,
  ) {
    this.scripted = path.length;
  }

  pickStep(offered: readonly Step[]): number {
    const asleep = this.#stillAsleep();
    let branch = this.path[this.visits.length];
    if (branch === undefined) {
      const awake = asleep.length === 0 ? offered : offered.filter((step) => !isAsleep(asleep, step));
      if (awake.length === 0) return STOP;
      branch = this.#grow(offered.indexOf(awake[this.tail.pickStep(awake)]!));
    }
    // A test that is not deterministic may offer fewer steps than last time. `learn` will notice.
    if (branch.pick >= offered.length) return STOP;
    this.visits.push({ branch, width: offered.length, offered, asleep });
    const { branches } = branch.decision;
    const tried = branches.slice(0, branches.indexOf(branch)).flatMap(({ pick, disturbs }) => {
      const step = offered[pick];
      return step === undefined ? [] : { step, footprint: footprintOf(step, this.storeOnly, disturbs) };
    });
    this.#asleep = tried.length === 0 ? asleep : [...asleep, ...tried];
    this.#last = offered[branch.pick];
    return branch.pick;
  }

  pickValue(count: number): number {
    const branch = this.path[this.visits.length] ?? this.#grow(this.tail.pickValue(count));
    this.visits.push({ branch, width: count, offered: undefined, asleep: [] });
    return branch.pick % count;
  }

  #stillAsleep(): readonly Sleeper[] {
    if (this.#asleep.length === 0) return this.#asleep;
    const footprint = footprintOf(this.#last!, this.storeOnly);
    return this.#asleep.filter((sleeper) => !conflict(sleeper.footprint, footprint));
  }

  #grow(pick: number): Branch {
    return addBranch(new Decision(this.visits.at(-1)?.branch, this.visits.length), pick);
  }
}
