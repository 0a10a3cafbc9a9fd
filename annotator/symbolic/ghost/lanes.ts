// Tasks and promises are also counted by key, for a lock or a flight that exists once for each:
//
//   const before = this.tails.get(room); this.tails.set(room, turn);
//
// All that one step makes is in one lane: that of the key which the step adds or deletes, or else that of the running task.
// Lanes exist only in the proof, so any choice is sound.
import { apply, equal, fresh } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { Machine } from "../execute/machine.js";
import { isImplicit, Transition } from "../transition.js";
import { UNDEFINED } from "../values/value.js";

const lanes = new WeakMap<Transition, Term>();

const LANE = new Fn("lane", "Value");
LANE.ubiquitous = true;

export function laneOf(identity: Term): Term {
  return apply(LANE, identity);
}

/** The key may come later in the step, so it is filled in when a query asks. */
export function currentLane({ transition }: Machine): Term {
  return obtain(lanes, transition, () => {
    const lane = fresh("lane", "Value");
    const { entry, running } = transition;
    const inherited = entry.task && isImplicit(entry.task) && running[0] ? laneOf(running[0]) : UNDEFINED.term;
    lane.fn!.axioms.push(() => equal(lane, firstKey(transition) ?? inherited));
    return lane;
  });
}

/** A key from a loop has no one value. */
function firstKey({ writes, cutPoints }: Transition): Term | undefined {
  const key = writes.find(({ table, entry }) => table.role === "data" && table.sort === "Bool" && entry)?.keys[1];
  return key && cutPoints.every(({ serial }) => key.newest < serial) ? key : undefined;
}
