// `@eventually(p, q, ρ)`: whenever p holds of an object at a schedule point, q holds then or later.
//
//   due  =  W ∧ ¬q,   for a condition W that p implies;   due comes to an end by helpful.ts, and only by q
//
// W is p itself, or else what stays true of the states that follow it. A claim that is proved already may stand in for q, if
// its own q implies this one. They are used in the order in which they are proved, so never in a circle.
//
// The checker also stops where outside code is called, which is no schedule point. A q that holds only there does not
// count, unless nothing ever makes it false again.
import type { ClassDefinition, Clause } from "../../ir/program.js";
import type { Eventuality } from "../../ir/progress.js";
import { lineage } from "../../ir/walk.js";
import { objectsOf } from "../../prover/fact.js";
import type { Goal } from "../../prover/goal.js";
import { and, FALSE, not, or } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { valueOf } from "../../symbolic/execute/measures.js";
import { tablesIn } from "../../symbolic/heap/heap.js";
import { helpersOf } from "./helpful.js";
import { type Obstacle, taskText } from "./obstacle.js";
import { isLower, isNoHigher, type Rank, total } from "./ranks.js";
import { reentriesOf, type Segment } from "./segments.js";
import type { Unit } from "./unit.js";
import type { Worker } from "./workers.js";

/** The lines for `explain`, or else what is in the way. */
export async function proveEventuality(
  unit: Unit,
  claim: Eventuality,
  proved: readonly Eventuality[],
  workers: readonly Worker[],
): Promise<readonly string[] | Obstacle> {
  const { execution, advisor, context, start } = unit;
  const { owner } = claim;
  const { premise, inputs } = objectsOf(execution, owner);
  const about = (clause: Clause): Term => holds(execution, clause, [inputs[0]!.term], start);
  // `holds` may ask for more than the predicate does, which is safe for q and not for p.
  const { variables, weak } = execution.formula(claim.whenever, false);
  const p = substitute(weak, new Map(variables.slice(0, 1).map((variable) => [variable, inputs[0]!.term])));

  let q = about(claim.goal);
  for (const other of proved.filter((each) => lineage(owner).includes(each.owner)).toReversed())
    q = await widened(q, other);
  for (const other of proved.filter((each) => lineage(owner).includes(each.owner))) q = await widened(q, other);

  const stated = claim.rank.map((clause) => valueOf(execution, clause, inputs[0]!));
  if (stated.includes(undefined)) {
    const help = "let it be a whole number from fields, `length` and `size`, or a list of them in brackets";
    return { reason: "the checker can't turn its rank into a formula", labels: [], help };
  }
  const ranks = stated.length > 0 ? [stated as Rank] : [[], ...advisor.objectRanks(owner)];
  const reaches = await reaching(unit, premise, q);
  const demands = advisor.demandsOf(owner, context.transitions);
  let first: Obstacle | undefined;
  for (const region of await regionsOf(unit, owner, p, q)) {
    const isDue = and(premise, region, not(q));
    for (const rank of ranks.map((each) => each.map(total))) {
      const after = (compare: typeof isLower) => (segment: Segment) => {
        const [now, was] = [segment.end.heap, segment.before].map((heap) => rank.map((part) => unit.in(heap, part)));
        return or(reaches(segment), and(unit.in(segment.end.heap, isDue), compare(now!, was!)));
      };
      const debt = { owner, isDue, advances: after(isLower), holdsGround: after(isNoHigher), measure: "the rank" };
      const helpers = await helpersOf(unit, debt, workers, demands);
      if ("reason" in helpers) {
        first ??= helpers;
        continue;
      }
      const tasks = unique(helpers.flatMap(({ kind }) => (kind ? [`brought about by ${taskText(kind)}`] : [])));
      return [...(rank.length > 0 ? [`rank: ${rank.map((part) => advisor.show(part)).join(", ")}`] : []), ...tasks];
    }
  }
  return first!;

  async function widened(goal: Term, other: Eventuality): Promise<Term> {
    const { variables: own, weak: reached } = execution.formula(other.goal, false);
    const given = substitute(reached, new Map(own.slice(0, 1).map((variable) => [variable, inputs[0]!.term])));
    const leadsOn = await unit.attempts.proves(unit.always(and(premise, given), goal));
    return leadsOn ? or(goal, about(other.whenever)) : goal;
  }
}

/** That q holds at the segment's end, and so at a schedule point. */
async function reaching(unit: Unit, isLive: Term, q: Term): Promise<(segment: Segment) => Term> {
  const { segments, context, attempts } = unit;
  const atEnd = ({ end }: Segment): Term => unit.in(end.heap, q);
  const isNested = context.transitions.some((transition) => reentriesOf(transition).some(({ waiter }) => waiter));
  const keeps = (segment: Segment): Goal => segment.goal(unit.in(segment.before, and(isLive, q)), atEnd(segment));
  if (isNested && (await attempts.proves(...segments.map(keeps)))) return atEnd;
  return (segment) => {
    const { start } = segment.transition.entry;
    const isOutermost = isNested ? start === "task" : start !== "summary";
    return isOutermost && segment.end.kind !== "reentry" && segment.end.kind !== "boundary" ? atEnd(segment) : FALSE;
  };
}

/** p if it stays true until q does. Otherwise also the strongest conjunction of guesses that p implies and that does. */
async function regionsOf(unit: Unit, owner: ClassDefinition, p: Term, q: Term): Promise<Term[]> {
  const { premise } = objectsOf(unit.execution, owner);
  const broken = async (given: Term, conditions: readonly Term[]): Promise<Term[]> => {
    const goals = conditions.flatMap((condition) =>
      unit.segments.map((segment) => {
        const isDue = unit.in(segment.before, and(premise, given, not(q)));
        return { ...segment.goal(isDue, unit.in(segment.end.heap, or(q, condition))), condition };
      }),
    );
    return (await unit.attempts.failing(goals)).map(({ condition }) => condition);
  };
  if ((await broken(p, [p])).length === 0) return [p];
  const guesses = unit.advisor.conditionsOf(owner, new Set([...tablesIn(p), ...tablesIn(q)]));
  const implied = guesses.map((condition) => ({ ...unit.always(and(premise, p, not(q)), condition), condition }));
  let lost = (await unit.attempts.failing(implied)).map(({ condition }) => condition);
  let kept = guesses;
  do {
    kept = kept.filter((condition) => !lost.includes(condition));
    lost = await broken(and(...kept), kept);
  } while (lost.length > 0);
  return [p, and(...kept)];
}
