import type { Binding } from "../loop/binding.js";
import { currentLoop } from "../loop/current.js";
import type { Observer } from "../loop/observer.js";
import type { Contract, Predicate } from "./contract.js";

export type HintKind = "requires" | "loopInvariant" | "assume" | "trusted pre" | "trusted ensures";

/** The monitor, as decorators and hints see it. */
export interface Enforcer extends Observer {
  /** Whether it spends time on saying where a task was posted and which call came back from an `await`. */
  readonly explains: boolean;
  /** Calls a method under its contract. `counted` is the async handler whose `inFlight` this call adds to. */
  call(contract: Contract, object: unknown, args: unknown[], counted: Binding | undefined): unknown;
  /** The constructor of a class with invariants has returned. */
  constructed(object: object): void;
  /** The program has stated an invariant with `always`. */
  always(holds: Predicate): void;
  /** Throws unless `holds(...args)`. */
  hint(kind: HintKind, holds: Predicate, args: unknown[], reason?: string): void;
}

/** Undefined when the monitor is off. */
export function currentEnforcer(): Enforcer | undefined {
  return currentLoop().observer as Enforcer | undefined;
}
