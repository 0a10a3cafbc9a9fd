// Something that is due comes about, however many calls are made meanwhile (Stark's rule, with weak fairness).
//
//   1. every segment:                 due  ⇒  done'  ∨  due' ∧ ρ' ≤ ρ
//   2. a step of the worker wᵢ:       due  ⇒  done'  ∨  ρ' < ρ  ∨  some wⱼ has a task, for j < i
//   3. a segment that cancels or postpones a worker's task:    due  ⇒  done'  ∨  ρ' < ρ
//   4. at a schedule point:           due  ⇒  some wᵢ has a task                                   (demand.ts)
//
// Sound: if it were never done, then by 1 it would stay due, and from some time on ρ would stay the same. Take the least i
// such that wᵢ has a task after that time; by 4 there is one. By 3 that task stays runnable, so it runs, and by 2 an
// earlier worker then has a task, which can't be.
import type { Location } from "../../ir/location.js";
import type { ClassDefinition } from "../../ir/program.js";
import { objectsOf, pendingTable } from "../../prover/fact.js";
import { and, bool, FALSE, int, ite, less, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import { isImplicit } from "../../symbolic/transition.js";
import type { Demand } from "../../prover/advisor.js";
import { Demands } from "./demand.js";
import { label, type Obstacle, stepText } from "./obstacle.js";
import type { Segment, SegmentGoal } from "./segments.js";
import { isRepeated } from "./task-graph.js";
import type { Unit } from "./unit.js";
import { acts, countOf, type Worker } from "./workers.js";

export interface Debt {
  readonly owner: ClassDefinition;
  /** About the layout's `start`, and the owner's variable. */
  readonly isDue: Term;
  /** That at the segment's end it is done or the rank is lower, and that it is done or the rank is no higher. */
  advances(segment: Segment): Term;
  holdsGround(segment: Segment): Term;
  /** Such as "the rank", for messages. */
  readonly measure: string;
}

/** The workers that bring it about, or else what is in the way. */
export async function helpersOf(
  unit: Unit,
  debt: Debt,
  workers: readonly Worker[],
  demands: readonly Demand[],
): Promise<readonly Worker[] | Obstacle> {
  const { attempts, segments } = unit;
  const goal = (segment: Segment, given: Term, claim: Term): SegmentGoal =>
    segment.goal(and(unit.in(segment.before, debt.isDue), given), claim);

  const [setback] = await attempts.failing(segments.map((segment) => goal(segment, TRUE, debt.holdsGround(segment))));
  if (setback) {
    const step = stepText(setback.transition);
    return {
      reason: `${step} can raise ${debt.measure}, or end the wait some other way, and may do so again and again`,
      labels: [label(setback.segment.end.at, "a step back")],
      help: "refuse new work while this is due, or serve it in order of arrival",
    };
  }

  const helpful: Worker[] = [];
  let idle: SegmentGoal[] = [];
  const goalsOf = (worker: Worker): SegmentGoal[] =>
    segments.flatMap((segment) => {
      // A loop ends (steps-end.ts), so going round it once more is no loss.
      const next = worker.inside ? [...helpful, worker] : helpful;
      const passesOn = less(int(0), countOf(next, segment.end.heap, segment.to));
      return [
        goal(segment, acts(worker, segment), or(debt.advances(segment), passesOn)),
        goal(segment, disturbs(unit, segment, worker), debt.advances(segment)),
      ];
    });
  for (let known = -1; known < helpful.length;) {
    [known, idle] = [helpful.length, []];
    for (const worker of workers.filter((each) => !helpful.includes(each))) {
      const failed = await attempts.failing(goalsOf(worker));
      if (failed.length === 0) helpful.push(worker);
      else idle.push(failed[0]!);
    }
  }

  const ownDemand = { amount: ite(debt.isDue, int(1), int(0)), text: "it is due" };
  const guesses = isGeneral(debt.isDue, objectsOf(unit.execution, debt.owner).variables, unit.execution.layout.start);
  const all = guesses ? [ownDemand, ...demands] : demands;
  if (await new Demands(unit, debt.owner, helpful).needsWorker(debt.isDue, all)) return helpful;
  const [first] = idle;
  if (first === undefined) {
    const help = "post the work where it becomes due, and say in an @invariant that a task is pending until it is done";
    return { reason: "it can be due while no task is sure to run", labels: [], help };
  }
  return {
    reason: `${stepText(first.transition)} can run again and again, or for the last time, without lowering ${debt.measure}`,
    labels: idle.map(({ segment }) => label(segment.end.at, "no nearer after this step")),
    help: "each step must finish the work, lower the rank, or start a task that does",
  };
}

/** That the segment may cancel one of the worker's tasks, or start its delay anew. */
function disturbs(unit: Unit, { transition }: Segment, worker: Worker): Term {
  const { kind } = worker;
  if (kind === undefined || (isImplicit(kind) && kind.trigger !== "timer")) return FALSE;
  const pending = pendingTable(unit.execution, kind);
  const isDelayed = (at: Location): boolean =>
    unit.statements.some((each) => each.at === at && each.kind === "post" && each.waits);
  const changes = transition.writes.map((write, index) => {
    const { table, keys, entry, guard, at, bornAfter } = write;
    const heap = transition.progress!.heapsBefore.get(write);
    if (table !== pending || (isImplicit(kind) && bornAfter !== undefined)) return FALSE;
    // Other entry points answer for their own writes, but a call that is not inlined may not be one of them.
    if (heap === undefined) return bool(transition.summarised.size > 0);
    const isDispatch = transition.entry.task === kind && at === transition.entry.at && index < DISPATCH_WRITES;
    if (isDispatch || (!isImplicit(kind) && entry === TRUE && !isDelayed(at))) return FALSE;
    if (keys.includes(undefined) || isRepeated(transition, guard, pending)) return TRUE;
    return and(guard, heap.read(pending, ...(keys as Term[])), worker.isFor(keys as Term[], heap));
  });
  return or(...changes);
}

/** A task leaves the pending set in the first writes of its transition. */
const DISPATCH_WRITES = 2;
