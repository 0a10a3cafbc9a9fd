// What a program claims must happen in the end: `@settles` and `@eventually`.
import { SETTLES_KINDS, type SettlesKind } from "../../lib/contracts/progress-observer.js";
import type { Location } from "./location.js";
import type { ClassDefinition, Clause, Procedure } from "./program.js";

export { SETTLES_KINDS, type SettlesKind };

export interface Settles {
  readonly procedure: Procedure;
  readonly kind: SettlesKind;
  readonly at: Location;
}

export interface Eventuality {
  readonly owner: ClassDefinition;
  readonly whenever: Clause;
  readonly goal: Clause;
  /** One for each part of a tuple. Their predicates return numbers. Empty if the rank is left to the checker. */
  readonly rank: readonly Clause[];
  readonly at: Location;
}

/** A program has these only if it has a claim or a `decreases`. */
export interface ProgressClaims {
  readonly settles: readonly Settles[];
  readonly eventualities: readonly Eventuality[];
}
