import type { Location } from "../ir/location.js";
import type { Clause } from "../ir/program.js";
import type { Subject } from "../prover/fact.js";
import type { Goal } from "../prover/goal.js";
import type { Label, Rule } from "../report/report.js";
import type { Term } from "../smt/term.js";

/** What a failure says for itself. */
export interface Account {
  readonly message: string;
  readonly at: Location;
  readonly labels: readonly Label[];
  readonly help: string;
  /** Set if a run that hangs would tell it better: the words with which the message then begins. */
  readonly unlessRun?: string | undefined;
}

/** Finds the first of some conditions that a counterexample can meet. */
export type Probe = <T>(suspects: readonly (readonly [Term, T])[]) => Promise<T | undefined>;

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
  /** How a failure is told, if the rule knows better than the general diagnosis. */
  readonly account?: (probe: Probe) => Account | Promise<Account>;
  /** The sibling's guarantee, if it was decided from that and not from the body. */
  readonly guarantee?: readonly Clause[];
}
