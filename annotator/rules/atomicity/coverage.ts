// What the rules of atomicity take for granted of a call, and which transitions are no part of one.
import type { Procedure } from "../../ir/program.js";
import { and, TRUE } from "../../smt/build.js";
import { reachableFrom } from "../../symbolic/heap/reach.js";
import { type Event, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit, type Transition } from "../../symbolic/transition.js";
import type { Value } from "../../symbolic/values/value.js";
import type { Obligation } from "../obligation.js";
import { notCovered, TEST_INSTEAD } from "./finding.js";
import { postedIn, type SharedState } from "./shared-state.js";
import { conditionOf, type WholeCall } from "./whole-call.js";

/** The transitions that can run code other than the calls of the methods that are a `part`, with the `background` tasks of those. */
export function environmentOf(
  shared: SharedState,
  isPart: (method: Procedure) => boolean,
  background: readonly ImplicitTask[] = [],
): Transition[] {
  const isOutside = ({ within }: Event): boolean => !within.some(isPart);
  const roots = shared.context.transitions.filter(({ entry: { task } }) => task === undefined || !isImplicit(task));
  const posted = roots.flatMap((transition) => postedIn(journalOf(transition).filter(isOutside)));
  const kinds = shared.descendants([...posted, ...background], isOutside);
  return [...roots, ...[...kinds].flatMap((kind) => shared.transitionOf(kind) ?? [])];
}

/** Each call must be seen whole, and each callback must leave a task that stands for the rest of it. */
export function unseenIn(
  shared: SharedState,
  method: Procedure,
  transition: Transition,
  goals: Transition = transition,
  guard = TRUE,
): Obligation[] {
  const events = journalOf(transition);
  const callbacks = postedIn(events).filter(({ trigger }) => trigger === "callback").length;
  const reentries = events.filter(({ kind }) => kind === "reentry");
  const refuse = (why: string, at = method.at, when = TRUE): Obligation =>
    notCovered(method, goals, and(guard, when), at, why, TEST_INSTEAD);
  const isStore = ({ valueSet }: { valueSet: Transition["inputs"][number]["valueSet"] }): boolean =>
    [...valueSet.sites].some(({ type }) => type?.isStore);
  // As in `limit(async () => { ... })`: the work is done in the callback, which is taken for no part of the call.
  const holdsCode = ({ valueSet }: Value): boolean =>
    [...reachableFrom(shared.context.execution, valueSet.sites, (site) => !site.class && !site.outside)].some(
      ({ form, outside }) => !outside && (form === "closure" || form === "bound"),
    );
  return [
    ...events.flatMap((event) =>
      event.kind === "outside call" && event.given.some(holdsCode)
        ? [refuse(`${event.name} is outside code, and is given a callback`, event.at, event.guard)]
        : [],
    ),
    ...[...transition.summarised].map(({ name, at }) => refuse(`${name} is recursive or too large to follow`, at)),
    ...(reentries.length > callbacks
      ? reentries.map(({ at, guard: when }) => refuse("other calls may run inside a constructor", at, when))
      : []),
    ...leftOutOf(method, transition, goals, guard),
    ...events.flatMap((event) =>
      event.kind === "outside call" && (event.given.some(isStore) || /^Store\./.test(event.name))
        ? [refuse("this use of a Store is not modelled", event.at, event.guard)]
        : [],
    ),
  ];
}

/** Code of the project that is left out of the unit is no outside code: it may keep state that calls share. */
export function leftOutOf(
  method: Procedure,
  transition: Transition,
  goals: Transition = transition,
  guard = TRUE,
): Obligation[] {
  return journalOf(transition).flatMap((event) =>
    event.kind === "outside call" && event.inProject
      ? [
          notCovered(
            method,
            goals,
            and(guard, event.guard),
            event.at,
            `${event.name} leads to too much code to follow`,
            "move the state that the method uses into a smaller class",
          ),
        ]
      : [],
  );
}

export function coverage(shared: SharedState, call: WholeCall): Obligation[] {
  return call.starts.flatMap((position) =>
    unseenIn(shared, call.method, position.segment.transition, call.transition, conditionOf(position)),
  );
}
