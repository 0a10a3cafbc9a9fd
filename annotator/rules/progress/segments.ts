// A transition in pieces. Nothing else runs within a segment, and each run of the program is a sequence of segments, so
// what every segment keeps is always true between two of them.
import type { Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import type { Goal } from "../../prover/goal.js";
import { and, FALSE, TRUE } from "../../smt/build.js";
import { functionsIn, substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { type Call, receiverIn } from "../../symbolic/progress-log.js";
import {
  type Checkpoint,
  isImplicit,
  type LoopCutPoint,
  type Post,
  type TaskKind,
  type Transition,
} from "../../symbolic/transition.js";
import type { Value } from "../../symbolic/values/value.js";

/** A loop that lets other code run, or a call that is not inlined, with the `this` of the calls that are in progress. */
export interface Inside {
  readonly of: LoopCutPoint | Procedure;
  readonly receivers: readonly Value[];
  readonly call?: Call;
}

export interface Segment {
  readonly transition: Transition;
  readonly before: Heap;
  readonly end: Checkpoint;
  /** The task that runs in it. After a call of outside code, that is the rest of the caller. */
  readonly task?: { readonly kind: TaskKind; readonly keys: readonly Term[] };
  /** Set if it starts, or ends, where the running code is at work and no task stands for it. */
  readonly from?: Inside;
  readonly to?: Inside;
  /** That `claim` is true at the end of the runs that are `given`. */
  goal(given: Term, claim: Term): SegmentGoal;
}

export interface SegmentGoal extends Goal {
  readonly segment: Segment;
}

type Start = Pick<Segment, "before" | "task" | "from"> & {
  readonly marker: Term;
  /** The runs that get to it. */
  readonly way: Term;
};

/** Where the whole step ends. */
export function endsOf({ checkpoints }: Transition): Checkpoint[] {
  return checkpoints.filter(({ kind }) => kind !== "reentry" && kind !== "boundary");
}

/** Each place where other entry points may run. It has a `waiter` if that is because outside code was called. */
export function reentriesOf({ checkpoints, resumptions, posts }: Transition): Reentry[] {
  const pauses = checkpoints.filter(({ kind }) => kind === "reentry");
  return resumptions
    .filter(({ summary }) => !summary)
    .map(({ marker, heap }, index) => {
      const pause = pauses[index]!;
      const waiter = posts.findLast(
        ({ kind, guard }) => isImplicit(kind) && kind.trigger === "callback" && guard === pause.guard,
      );
      return { pause, marker, heap, waiter };
    });
}

export interface Reentry {
  readonly pause: Checkpoint;
  readonly marker: Term;
  readonly heap: Heap;
  readonly waiter?: Post;
}

export function segmentsOf({ execution }: Context, transition: Transition): Segment[] {
  const { entry, checkpoints, cutPoints, running, entered } = transition;
  const log = transition.progress!;
  const { receivers, summarisedCalls } = log;
  const insides = new Map<Checkpoint, Inside>();
  const starts: Start[] = [
    {
      marker: TRUE,
      way: TRUE,
      before: (entry.start === "module" && entered?.heap) || execution.layout.start.heap,
      task: entry.task && { kind: entry.task, keys: running },
      from: entry.start === "summary" ? insideOf(log.startOf(entry.procedure)) : undefined,
    },
  ];
  for (const { pause, marker, heap, waiter } of reentriesOf(transition)) {
    starts.push({ marker, way: pause.guard, before: heap, task: waiter });
    const call = summarisedCalls.find((each) => each.heap === pause.heap && each.guard === pause.guard);
    if (call) insides.set(pause, insideOf(log.calls.get(call.inputs)!));
  }
  const boundaries = checkpoints.filter(({ kind }) => kind === "boundary");
  // An outer loop comes later in the list, and is entered first.
  for (const cut of cutPoints) {
    const [way, back] = cut.edges.map(({ guard }) => boundaries.find((each) => each.guard === guard));
    if (way === undefined) continue;
    const inside = { of: cut, receivers: receivers.get(way)! };
    starts.push({ marker: cut.marker, way: way.guard, before: cut.epoch.heap, from: inside });
    for (const boundary of back ? [way, back] : [way]) insides.set(boundary, inside);
  }
  return starts.flatMap((start) => {
    // Markers are made in the order in which a run passes them, so this leaves the runs that passed no later start.
    const later = starts.filter(({ marker }) => marker.newest > start.marker.newest);
    const unpassed = new Map(later.map(({ marker }) => [marker, FALSE]));
    const way = and(substitute(start.way, unpassed), start.marker);
    // What is known of the way there settles which branch of a merged heap is meant.
    const known = new Map([...unpassed, ...literalsOf(way)]);
    const only = (term: Term): Term => substitute(term, known);
    const isAfter = (guard: Term): boolean => start.marker === TRUE || functionsIn(guard).has(start.marker.fn!);
    return checkpoints.flatMap((end) => {
      const guard = only(end.guard);
      if (guard === FALSE || !isAfter(end.guard)) return [];
      const segment: Segment = {
        ...start,
        transition,
        end,
        to: insides.get(end),
        goal: (given, claim) => ({
          segment,
          transition,
          guard: and(way, guard, only(given)),
          claim: only(claim),
        }),
      };
      return [segment];
    });
  });
}

function insideOf(call: Call): Inside {
  const receiver = receiverIn(call);
  return { of: call.procedure, receivers: receiver ? [receiver] : [], call };
}

/** The conjuncts of a guard, each with the truth value that it has there. */
function literalsOf(guard: Term): (readonly [Term, Term])[] {
  if (guard.operator === "and") return guard.args.flatMap(literalsOf);
  if (guard.operator === "not") return [[guard.args[0]!, FALSE]];
  return guard.newest === 0 ? [] : [[guard, TRUE]];
}
