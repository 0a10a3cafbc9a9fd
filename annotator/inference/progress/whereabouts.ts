// Where exactly a step is likely to leave a promise's resolvers:
//
//   this.waiters.push(resolve);                     in its own object, under a key that it has just written
//   this.waiters.shift();                           in the same object as before, one index lower
//   const batch = this.queue; await send(batch);    in a task that it has just posted, at the same index as before
import { isCall, isTask, type Place } from "../../prover/advisor.js";
import { objectsOf, tasksOf } from "../../prover/fact.js";
import { int, minus } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { overlaps, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { tablesIn } from "../../symbolic/heap/heap.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import type { Transition } from "../../symbolic/transition.js";

const MAX_WHEREABOUTS = 8;

export function whereabouts(execution: ExecutionContext, place: Place, transition: Transition, from?: Place): Term[][] {
  const tables = tablesIn(place.holds(int(0)));
  const written = transition.writes.flatMap(({ table, keys: [, key] }) => (tables.has(table) && key) || []);
  const keysLike = ({ sort }: Term): Term[] => {
    const before = (from?.keys ?? []).filter((key) => key.sort === sort);
    const kept = from === place && sort === "Int" ? before.map((index) => minus(index, int(1))) : before;
    return unique([...kept, ...written.filter((key) => key.sort === sort)]);
  };
  return place.keys
    .reduce(
      (lists, key) => lists.flatMap((list) => keysLike(key).map((each) => [...list, each])),
      keepersOf(execution, place, transition, from).map((keeper) => [keeper]),
    )
    .slice(0, MAX_WHEREABOUTS);
}

function keepersOf(execution: ExecutionContext, { keeper }: Place, transition: Transition, from?: Place): Term[] {
  if (isCall(keeper)) return [];
  if (isTask(keeper)) {
    const posted = transition.posts.filter(({ kind }) => kind === keeper).map(({ keys }) => keys[0]!);
    return unique([...posted, ...(from?.keeper === keeper ? tasksOf(execution, keeper).variables : [])]);
  }
  const { variables, inputs } = objectsOf(execution, keeper);
  if (from?.keeper === keeper) return [...variables];
  const { sites } = inputs[0]!.valueSet;
  const receivers = [...transition.progress!.writers];
  return unique(receivers.filter(({ valueSet }) => overlaps(valueSet.sites, sites)).map(identityOf));
}
