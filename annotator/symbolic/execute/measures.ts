// The rank of an `@eventually`, as a term. It is only a guess for the rules to check, so what may go wrong in one is of
// no account: a rank that throws is just some other number.
import type { Clause } from "../../ir/program.js";
import { unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { isGeneral } from "../heap/symbols.js";
import { Transition } from "../transition.js";
import { UNDEFINED, type Value } from "../values/value.js";
import { bind, enter, runFrame } from "./invoke.js";
import { type ExecutionContext, Machine } from "./machine.js";
import { State } from "./state.js";

/** The number that the clause gives for the object, as a term about the layout's `start`. */
export function valueOf(execution: ExecutionContext, { predicate, at }: Clause, self: Value): Term | undefined {
  const { start } = execution.layout;
  const entry = {
    name: predicate.name,
    at,
    kind: "function",
    procedure: predicate,
    start: "anytime",
    optional: false,
  } as const;
  const machine = new Machine(execution, new Transition(entry), new State(start.heap), true);
  const frame = enter(machine, predicate, [UNDEFINED, self]);
  machine.state.locals = bind(machine, predicate, { self: UNDEFINED, args: [self] }).locals;
  const rank = unwrap("integer", runFrame(machine, frame, false).value.term);
  return isGeneral(rank, [unwrap("object", self.term)], start) ? rank : undefined;
}
