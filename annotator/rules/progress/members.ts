// A Set or a Map of an object is empty once the unit has fallen quiet, if each key in it is a local of some task.
//
//   while the key is a member, a task of a kind in R has it (trail.ts)     no task of these kinds is left in the end
//   ---------------------------------------------------------------------------------------------------------------
//   it is no member in the end
//
// The object and the key are arbitrary, so this holds of them all.
import type { ClassDefinition } from "../../ir/program.js";
import { isTask } from "../../prover/advisor.js";
import { objectsOf } from "../../prover/fact.js";
import { and, forall, implies, not } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ImplicitTask } from "../../symbolic/transition.js";
import { Keeping } from "./keeping.js";
import { Trail } from "./trail.js";
import type { Unit } from "./unit.js";

/** What is known to be empty then, about the owner's variable. `ends` is true of the kinds of which no task is left. */
export async function emptiedWhenQuiet(
  unit: Unit,
  owner: ClassDefinition,
  ends: (kind: ImplicitTask) => boolean,
): Promise<Term> {
  const { premise } = objectsOf(unit.execution, owner);
  const emptied: Term[] = [];
  for (const { key, isMember, isEmpty, places } of unit.advisor.membershipsOf(owner)) {
    const isOpen = and(premise, isMember);
    const births = unit.segments.filter(({ before, end }) => unit.in(before, isOpen) !== unit.in(end.heap, isOpen));
    const trail = new Trail(unit, new Keeping(unit, new Map()), isOpen, births);
    const tasks = places.filter(({ keeper }) => isTask(keeper) && ends(keeper));
    // Most collections are not of this kind, and that shows where a key is added.
    if (await trail.lostAtBirth(tasks)) continue;
    if (await trail.lostAtBirth(await trail.greatest(tasks, new Map()))) continue;
    if (await unit.attempts.proves(unit.always(and(premise, forall([key], not(isMember))), isEmpty)))
      emptied.push(implies(premise, isEmpty));
  }
  return and(...emptied);
}
