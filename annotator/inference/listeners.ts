// Guesses that a function is registered as a listener only where one statement put it. Then what is known of that
// statement's tasks tells when the function is not registered, and so that adding it does not add it twice.
import { allEqual, and, forall, fresh, implies, int, less } from "../smt/build.js";
import type { Context } from "../prover/context.js";
import { WHOLE_PROGRAM } from "../prover/fact.js";
import { REGISTRATION } from "../symbolic/tasks/implicit.js";
import { isImplicit } from "../symbolic/transition.js";
import { siteTest } from "../symbolic/values/value.js";
import type { Candidate } from "./candidate.js";
import { isNew } from "./vocabulary.js";

export function listenerGuesses({ execution: { layout }, transitions }: Context): Candidate[] {
  const { heap } = layout.start;
  return transitions
    .flatMap(({ posts }) => posts)
    .flatMap(({ kind, slots }) => {
      const listener = slots.get(REGISTRATION[2]!);
      // A function that is made on the spot can't be registered already.
      if (!isImplicit(kind) || listener === undefined || isNew(listener.term)) return [];
      const keys = REGISTRATION.map(({ name }) => fresh(name, "Value"));
      const task = heap.read(layout.registrant(kind), ...keys);
      const own = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
      const isRegistered = and(
        less(int(0), heap.read(layout.listeners, ...keys)),
        siteTest(keys[2]!, [...listener.valueSet.sites]),
      );
      const claim = forall(keys, implies(isRegistered, and(heap.read(kind.pending, task), allEqual(own, keys))));
      return [{ subject: WHOLE_PROGRAM, claim, concerns: new Set([layout.tokenHolder]) }];
    });
}
