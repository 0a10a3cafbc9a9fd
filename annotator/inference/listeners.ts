// Guesses that a function is registered as a listener only where one statement put it. Then what is known of that
// statement's tasks tells when the function is not registered, and so that adding it does not add it twice.
import { allEqual, and, forall, fresh, implies, int, less } from "../logic/build.js";
import type { Context } from "../proof/context.js";
import { WHOLE_PROGRAM } from "../proof/fact.js";
import { REGISTRATION } from "../symbolic/hidden.js";
import { isHidden } from "../symbolic/trace.js";
import { siteTest } from "../symbolic/value.js";
import type { Guess } from "./guess.js";
import { isNew } from "./vocabulary.js";

export function listenerGuesses({ model: { layout }, traces }: Context): Guess[] {
  const { heap } = layout.start;
  return traces
    .flatMap(({ posts }) => posts)
    .flatMap(({ kind, slots }) => {
      const listener = slots.get(REGISTRATION[2]!);
      // A function that is made on the spot can't be registered already.
      if (!isHidden(kind) || listener === undefined || isNew(listener.term)) return [];
      const keys = REGISTRATION.map(({ name }) => fresh(name, "Value"));
      const task = heap.read(layout.registrant(kind), ...keys);
      const own = REGISTRATION.map((slot) => heap.read(kind.slots.get(slot)!, task));
      const isRegistered = and(
        less(int(0), heap.read(layout.listeners, ...keys)),
        siteTest(keys[2]!, [...listener.shape.sites]),
      );
      const claim = forall(keys, implies(isRegistered, and(heap.read(kind.pending, task), allEqual(own, keys))));
      return [{ subject: WHOLE_PROGRAM, claim, concerns: new Set([layout.bearer]) }];
    });
}
