// One call, executed from its start to its end: a tree of segments, between which any other tasks run.
//
// Soundness. Each real call follows one path of the tree, with these three abstractions.
// - Before a segment, all that any transition writes is forgotten, and the facts are assumed: they hold at every schedule
//   point. That is left out before a segment that uses only locals, since such a one commutes with everything.
// - At the head of a loop that awaits, the same is done, and the locals that the loop assigns are forgotten too. The head
//   then stands for each arrival, so a path that comes round ends `again`. That is right only if no segment has changed
//   shared state on its way to the head, which the rules must show of such an ending.
// - Of the call's tasks, only those that its result waits for are followed. The others are the ending's `background`,
//   and none that uses state may be under way beside one that is followed.
// A path that can't be followed ends `lost`, and the rules must show that it doesn't matter.
import type { ValueSet } from "../../flow/value-set.js";
import type { Location } from "../../ir/location.js";
import type { Procedure } from "../../ir/program.js";
import { and, FALSE, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { type Event, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit, type Post, type Transition } from "../../symbolic/transition.js";
import type { Value } from "../../symbolic/values/value.js";
import { scenarioFor } from "../scenario.js";
import { type Outcome, Segment, type Suspension } from "./segment.js";
import type { SharedState } from "./shared-state.js";

const MAX_SEGMENTS = 600;

/** A place in the tree: in or after a segment, on the runs that meet some more conditions. */
export interface Position {
  readonly segment: Segment;
  /** What the call's own code has decided on the way here. */
  readonly decided: Term;
  /** What is known of other tasks and of the scheduler on the way here. */
  readonly assumed: Term;
}

export type Ending = Position & { readonly at: Location; readonly heap: Heap; readonly background: readonly Post[] } & (
    | { readonly kind: "return" | "throw"; readonly value: Value }
    | { readonly kind: "again"; readonly head: Event }
    | { readonly kind: "lost"; readonly why: string }
  );

/** An await of a promise that the checked code has made, and that is not the call's own. */
export interface ForeignWait {
  readonly position: Position;
  readonly kind: ImplicitTask | undefined;
  readonly promises: ValueSet;
}

interface Progress extends Position {
  readonly heap: Heap;
  /** The call's tasks and settled promises, and the tasks that wait for the one that is followed. */
  readonly own: readonly (Suspension | Outcome)[];
  readonly waiting: readonly Suspension[];
  readonly following: readonly Term[];
  readonly others: readonly Post[];
}

type Next = (progress: Progress, outcome: Outcome | undefined) => void;

export class WholeCall {
  /** The goals about the call belong to this, which has the assumptions of all its segments. */
  readonly transition: Transition;
  readonly starts: Position[] = [];
  readonly endings: Ending[] = [];
  readonly foreignWaits: ForeignWait[] = [];
  /** For each segment, the tasks that wait for it. */
  readonly waiting = new Map<Segment, readonly Suspension[]>();
  /** For each segment, the promises that can't settle before it has run, and the call's other tasks that may run beside it. */
  readonly following = new Map<Segment, readonly Term[]>();
  readonly beside = new Set<ImplicitTask>();
  readonly inputs: readonly Value[];

  static of(shared: SharedState, method: Procedure, receivers: ValueSet): WholeCall {
    for (;;) {
      const call = new WholeCall(shared, method, receivers);
      if (!call.starts.some(({ segment }) => segment.isOutdated)) return call;
    }
  }

  private constructor(
    private readonly shared: SharedState,
    readonly method: Procedure,
    receivers: ValueSet,
  ) {
    this.transition = scenarioFor(method);
    const root = Segment.first(shared, method, receivers);
    this.inputs = this.transition.inputs = root.transition.inputs;
    const start = {
      segment: root,
      decided: TRUE,
      assumed: TRUE,
      heap: root.start,
      own: [],
      waiting: [],
      following: [],
      others: [],
    };
    this.follow(this.after(start, root), root.promise, (progress, outcome) =>
      this.end(progress, outcome ?? "it returns a promise that the checker can't follow"),
    );
  }

  /** The events up to the end of the position's segment. Each has a guard of its own segment's making. */
  eventsTo({ segment }: Pick<Position, "segment">): Event[] {
    return segment.lineage.flatMap(({ transition }) => journalOf(transition));
  }

  private end({ own, others, ...position }: Progress, how: Outcome | string, at: Location = this.method.at): void {
    const background = [...others, ...own.flatMap((each) => ("post" in each ? [each.post] : []))];
    if (typeof how === "string") this.endings.push({ ...position, background, at, kind: "lost", why: how });
    else this.endings.push({ ...position, background, at: how.at, kind: how.kind, value: how.value });
  }

  private after(before: Progress, segment: Segment): Progress {
    const { transition } = segment;
    const assumed = and(before.assumed, segment.assumed);
    const position = { segment, decided: before.decided, assumed };
    this.starts.push(position);
    this.waiting.set(segment, before.waiting);
    this.following.set(segment, before.following);
    this.transition.resumptions.push(...transition.resumptions);
    this.transition.cutPoints.push(...transition.cutPoints);
    for (const procedure of transition.summarised) this.transition.summarised.add(procedure);
    const others = transition.posts.filter(
      ({ kind }) => !isImplicit(kind) || !["await", "callback"].includes(kind.trigger),
    );
    const progress = {
      ...before,
      ...position,
      own: [...before.own, ...segment.own],
      others: [...before.others, ...others],
    };
    for (const { guard, heap, head, at } of segment.repeats) {
      const { own, others: background } = progress;
      const siblings = own.flatMap((each) => ("post" in each && !segment.own.includes(each) ? [each.post] : []));
      const spawned = segment.own.flatMap((each) =>
        "post" in each && each.promise !== segment.promise ? [each.post] : [],
      );
      const decided = and(position.decided, guard);
      this.endings.push({
        ...position,
        decided,
        heap,
        at,
        kind: "again",
        head,
        background: [...background, ...siblings, ...spawned],
      });
    }
    return progress;
  }

  /** Goes on until the promise has settled, in each way that it can. */
  private follow(progress: Progress, promise: Term, then: Next): void {
    const next: Next = (later, outcome) => then({ ...later, following: progress.following }, outcome);
    const following = [...progress.following, promise];
    const own = progress.own.filter((each) => each.promise !== promise);
    for (const item of progress.own.filter((each) => each.promise === promise)) {
      const here = { ...progress, own, following, ...this.narrowed(progress, item.guard) };
      if (here.decided === FALSE) continue;
      if ("post" in item) this.resume(here, item, next);
      else if (item.kind === "throw") next(here, item);
      else this.settle(here, item.value, undefined, (later, outcome) => next(later, outcome ?? item));
    }
  }

  /** The end of the segment, on the runs that meet the guard. */
  private narrowed({ segment, decided, heap }: Progress, guard: Term): Pick<Progress, "decided" | "heap"> {
    const ends = segment.ends.filter((end) => and(end.guard, guard) !== FALSE);
    const exact = ends.find((end) => end.guard === guard);
    const [first, ...rest] = exact ? [exact] : ends.filter((end) => and(end.guard, decided) !== FALSE);
    if (first === undefined) return { decided: FALSE, heap };
    return {
      decided: and(decided, guard, or(first.guard, ...rest.map((end) => end.guard))),
      heap: rest.reduce((merged, end) => end.heap.or(end.guard, merged), first.heap),
    };
  }

  /** Waits for the value. `next` gets no outcome unless it is one of the call's own promises. */
  private settle(progress: Progress, value: Value, waiter: ImplicitTask | undefined, next: Next): void {
    const promises = value.valueSet.filter(0, (site) => site.form === "promise" && !site.outside);
    if (promises.isEmpty) return next(progress, undefined);
    const arms = (term: Term, guard: Term): void => {
      const here = { ...progress, decided: and(progress.decided, guard) };
      if (here.decided === FALSE) return;
      if (term.operator === "ite") {
        arms(term.args[1]!, and(guard, term.args[0]!));
        arms(term.args[2]!, and(guard, not(term.args[0]!)));
      } else if (term.operator === "wrap" && term.datum === "object") arms(term.args[0]!, guard);
      else if (progress.own.some(({ promise }) => promise === term)) this.follow(here, term, next);
      else {
        if (term.operator !== "wrap")
          this.foreignWaits.push({ position: here, kind: waiter, promises: value.valueSet });
        next(here, undefined);
      }
    };
    arms(value.term, TRUE);
  }

  private resume(progress: Progress, suspension: Suspension, next: Next): void {
    const { kind, post, promise, awaited } = suspension;
    const run: Next = (ready, outcome) => {
      const here = { ...ready, waiting: progress.waiting };
      const beside = here.own.flatMap((each) =>
        "post" in each && and(each.guard, here.decided) !== FALSE ? [each.kind] : [],
      );
      for (const each of beside) this.beside.add(each);
      if (beside.some((each) => this.shared.isBusy(each)))
        return this.end(here, "it has two tasks under way that may run in either order", kind.at);
      const isRepeated = ready.segment.lineage.filter(({ resumed }) => resumed?.kind === kind).length > 1;
      if (isRepeated) return this.end(here, "it awaits in a loop that is no plain retry", kind.at);
      if (this.starts.length >= MAX_SEGMENTS) return this.end(here, `it has over ${MAX_SEGMENTS} paths`, kind.at);
      const segment = Segment.next(this.shared, ready.segment, ready.heap, suspension, outcome);
      if (segment === undefined) return this.end(here, "the checker has lost track of it", post.at);
      this.follow(this.after(here, segment), promise, next);
    };
    if (kind.rejected) return run(progress, undefined);
    this.settle({ ...progress, waiting: [...progress.waiting, suspension] }, awaited, kind, run);
  }
}

/** All that is true at the position. */
export function conditionOf({ assumed, decided }: Position): Term {
  return and(assumed, decided);
}
