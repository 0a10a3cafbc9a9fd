// Why a custody (custody.ts) has failed, in words. Nothing here can change a verdict.
import { isCall, isTask, type Place } from "../../prover/advisor.js";
import { violationOf } from "../../prover/goal.js";
import { and, FALSE, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Breach, Demands } from "./demand.js";
import type { Keeping } from "./keeping.js";
import { label, type Obstacle, stepText, taskText } from "./obstacle.js";
import type { Segment, SegmentGoal } from "./segments.js";
import type { Unit } from "./unit.js";

/** Why a place was given up: it is never left, or a segment can move the resolvers out of it to nowhere that is kept. */
export type Loss = { readonly stuck: Obstacle } | { readonly goal: SegmentGoal };

/** A reader looks for a way out at a `return`, a `throw` or an `await` sooner than in the middle of a call. */
export function plainestFirst<G extends SegmentGoal>(goals: readonly G[]): G[] {
  const isMidway = ({ segment: { end } }: G): number => Number(end.kind === "reentry" || end.kind === "boundary");
  return goals.toSorted((first, second) => isMidway(first) - isMidway(second));
}

/** Follows the resolvers from a goal that failed, through the places that were given up, to where they are lost. */
export async function lossBehind(
  unit: Unit,
  keeping: Keeping,
  losses: ReadonlyMap<Place, Loss>,
  failed: SegmentGoal,
  seen: readonly Place[] = [],
): Promise<Obstacle> {
  const from = seen.at(-1);
  const { segment, transition } = failed;
  const found = (places: readonly Place[]): Term => keeping.handover(segment, TRUE, FALSE, places, from).claim;
  const given = [...losses].filter(([place]) => !seen.includes(place));
  const isSomewhere = await unit.attempts.proves({
    ...failed,
    claim: or(failed.claim, found(given.map(([place]) => place))),
  });
  // A place that was given up early only had a spare copy, if the others will do without it.
  for (const [place, loss] of isSomewhere ? [...given] : []) {
    if (!(await unit.attempts.isPossible(transition, and(violationOf(failed), found([place]))))) continue;
    const others = given.map(([each]) => each).filter((each) => each !== place);
    if (await unit.attempts.proves({ ...failed, claim: or(failed.claim, found(others)) })) {
      given.splice(
        given.findIndex(([each]) => each === place),
        1,
      );
      continue;
    }
    return "stuck" in loss ? loss.stuck : lossBehind(unit, keeping, losses, loss.goal, [...seen, place]);
  }
  // A call that waits for outside code is one and the same call to its reader.
  const isKept = from && !isCall(from.keeper) && !(isTask(from.keeper) && from.keeper.trigger === "callback");
  const source = isKept ? `take its resolver from ${whereIs(from)} and ` : "";
  return {
    reason: `${stepText(transition)} can ${source}${wayOut(segment)} without calling ${isKept ? "it" : "its resolver"} or keeping it where it will be called`,
    isTentative: true,
    labels: [label(segment.end.at, "the resolver is lost on this way out")],
    help: "on every way out, `catch` and `finally` included, call `resolve` or `reject`, or hand them on",
  };
}

export async function unserved(unit: Unit, place: Place, { breaches }: Demands): Promise<Obstacle> {
  // A demand that some worker failed to keep is nearer to the truth than one that was false from the start.
  const [breach] = breaches.toSorted(
    (first: Breach, second) => Math.sign(second.rounds.length - 1) - Math.sign(first.rounds.length - 1),
  );
  const help = "on every way out, give back what was taken and wake whoever waits; wait only if somebody will wake you";
  if (!breach) return { reason: `nothing is bound to take it out of ${place.text}`, labels: [], help };
  const blamed = breach.rounds.length > 1 ? await culprit(unit, breach) : breaches.at(-1)!.rounds.at(-1)![0]!;
  const demand = breach.rounds.length > 1 ? breach.demand : breaches.at(-1)!.demand;
  const { transition, segment } = blamed;
  return {
    reason:
      `it waits in ${place.text}, and ${stepText(transition)} can ${wayOut(segment)} while ${demand.text}, ` +
      "with no task left that is bound to act",
    isTentative: demand.isOccupancy,
    labels: [label(segment.end.at, `${demand.text} on this way out`)],
    help,
  };
}

/** The first round also drops the workers that had no part in it. Those that had are the ones whose loss is felt later. */
async function culprit(unit: Unit, { rounds }: Breach): Promise<SegmentGoal> {
  let blamed = rounds.at(-1)![0]!;
  for (const round of rounds.slice(0, -1).toReversed()) {
    const { transition, guard } = blamed;
    const isPosted = ({ segment: { task, from } }: SegmentGoal): Promise<boolean> => {
      const posts = transition.posts.filter(({ kind }) => kind === task?.kind).map((post) => post.guard);
      const starts = from && from.of === blamed.segment.to?.of ? TRUE : or(...posts);
      return unit.attempts.isPossible(transition, and(guard, not(blamed.claim), starts));
    };
    const next: SegmentGoal[] = [];
    for (const goal of round) if (await isPosted(goal)) next.push(goal);
    blamed = next[0] ?? blamed;
  }
  return blamed;
}

export function whereIs({ keeper, text }: Place): string {
  if (isCall(keeper)) return `${text} of ${keeper.procedure.name}`;
  return isTask(keeper) ? `${text} of ${taskText(keeper)}` : text;
}

function wayOut({ end: { kind, at } }: Segment): string {
  if (kind === "return") return "return";
  if (kind === "throw") return `throw on line ${at.line}`;
  return `${kind === "await" ? "suspend" : kind === "reentry" ? "call outside code" : "go round the loop"} on line ${at.line}`;
}
