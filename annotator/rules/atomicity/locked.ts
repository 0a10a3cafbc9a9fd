// The other way to `@atomic`, for a call under a lock: it commits at its first *use* of shared state, read or write.
//
//   a task of the call can run after the call has used shared state  ⇒  it is protected (see conflicts.ts)
//
// Soundness. Before its first use the call has seen nothing of other calls, so those steps can be moved forward to it.
// Each later step commutes with all that others do meanwhile, and can be moved back to it. Nothing is replayed, so this
// holds whatever the call computes, and however it loops.
import type { Procedure } from "../../ir/program.js";
import { and, FALSE } from "../../smt/build.js";
import { type Event, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit, type Transition } from "../../symbolic/transition.js";
import type { Futures } from "./conflicts.js";
import { postedIn, type SharedState } from "./shared-state.js";

/** The code of all the calls of one method. */
export interface MethodCode {
  /** The transitions in which a call starts, and those of its tasks. */
  readonly roots: readonly Transition[];
  readonly tasks: readonly Transition[];
}

/** A call that another atomic call makes is part of that one. */
export function isPartOf(method: Procedure, { within }: Pick<Event, "within">): boolean {
  return within.find(({ atomic }) => atomic) === method;
}

export function codeOf(shared: SharedState, method: Procedure): MethodCode {
  const isPart = (event: Event): boolean => isPartOf(method, event);
  const isResumed = ({ entry: { task } }: Transition): boolean =>
    task !== undefined && isImplicit(task) && task.chain.some(({ procedure }) => procedure === method);
  const roots = shared.context.transitions.filter((each) => each.procedures.has(method) && !isResumed(each));
  const kinds = shared.descendants(roots.flatMap((root) => postedIn(journalOf(root).filter(isPart))));
  return { roots, tasks: [...kinds].flatMap((kind) => shared.transitionOf(kind) ?? []) };
}

/** The call's own events in one of its transitions. */
export function eventsOf(method: Procedure, { roots }: MethodCode, transition: Transition): Event[] {
  return journalOf(transition).filter((event) => !roots.includes(transition) || isPartOf(method, event));
}

/** The kinds of task that may be pending once a call has used shared state. */
export function tasksAfterFirstUse(
  shared: SharedState,
  futures: Futures,
  method: Procedure,
  code: MethodCode,
): Set<ImplicitTask> {
  const kinds = [...code.roots, ...code.tasks].flatMap((transition) => {
    const events = eventsOf(method, code, transition);
    const uses = events.filter((event) => shared.accessesIn(event).length > 0);
    const posts = events.filter((event) => postedIn([event]).some((kind) => futures.of(kind).length > 0));
    const isInLoop = events.some((event) => event.kind === "reentry" && event.isInLoop);
    const isCallback = (event: Event): boolean => postedIn([event])[0]!.trigger === "callback";
    const together = (first: Event, second: Event): boolean =>
      first !== second && and(first.guard, second.guard) !== FALSE;
    // A task that waits for a callback is over before the rest of its transition runs.
    const isBeside = (post: Event, other: Event): boolean =>
      together(post, other) && (isInLoop || !isCallback(post) || events.indexOf(other) < events.indexOf(post));
    const rivals = posts.filter((post) => !isCallback(post));
    // A task that a loop starts can be its own rival.
    const isRepeated = (post: Event): boolean =>
      !isCallback(post) &&
      transition.together.some(([first, second]) => first === second && first === postedIn([post])[0]);
    return postedIn(
      posts.filter((post) => isRepeated(post) || [...uses, ...rivals].some((other) => isBeside(post, other))),
    );
  });
  return shared.descendants(kinds);
}
