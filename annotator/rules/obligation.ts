import type { Clause } from "../ir/program.js";
import type { Term } from "../smt/term.js";
import type { Subject } from "../prover/fact.js";
import type { Goal } from "../prover/goal.js";
import type { Location } from "../ir/location.js";
import type { Rule } from "../report/report.js";

/** A goal that one of the rules sets. If it fails, the program is not proved. */
export interface Obligation extends Goal {
  readonly rule: Rule;
  /** Completes "can break ...". If it is `refused`, this is the whole message. */
  readonly what: string;
  readonly refused?: boolean;
  readonly at: Location;
  readonly clause?: Clause;
  readonly target?: string;
  readonly help?: string;
  /** The object or task that it is about, and the claim as a term about the layout's `start`. */
  readonly about?: { readonly subject: Subject; readonly claim: Term };
  /** The sibling's guarantee, if it was decided from that and not from the body. */
  readonly guarantee?: readonly Clause[];
}
