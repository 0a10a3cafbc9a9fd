import type { Location } from "../ir/location.js";
import type { RunFacts } from "./run.js";

export type { Location };

export type Rule =
  | "guarantee"
  | "ensures"
  | "parent"
  | "stability"
  | "sibling"
  | "invariant"
  | "call"
  | "assert"
  | "spec"
  | "unsupported"
  | "atomic"
  | "progress";

/** One place in the story of a failure. */
export interface Label extends Location {
  /** Such as "written here". */
  readonly text: string;
}

export interface Diagnostic extends Location, RunFacts {
  readonly rule: Rule;
  /** The solver found a model, the solver gave up, or the checker refused the code without solving. */
  readonly verdict: "can-break" | "undecided" | "refused";
  /** The entry point under proof, such as "Server.read". */
  readonly entry: string;
  /** Whose annotation is at stake, such as "Server.write". */
  readonly target?: string;
  readonly message: string;
  readonly labels: readonly Label[];
  /** A small counterexample, in the user's names. */
  readonly when?: string;
  readonly help?: string;
}

/** How the obligations of one rule came out for one entry point. */
export interface RuleResult {
  readonly rule: Rule;
  readonly proved: number;
  readonly failed: number;
}

export interface EntryResult extends Location {
  readonly name: string;
  readonly kind: "handler" | "method" | "constructor" | "function" | "main" | "callback" | "module";
  readonly rules: readonly RuleResult[];
  /** The handlers that it may post, and those that it may delete. */
  readonly posts: readonly string[];
  readonly deletes: readonly string[];
}

/**
 * Something that the user asked the checker to believe, or a file of a large project that counts as `outside` code. One
 * that is `expected`, or in the `baseline`, is a failure that the user has accepted.
 */
export interface Assumption extends Location {
  readonly kind: "assume" | "trusted" | "outside" | "fairness" | "expected" | "baseline";
  readonly text: string;
  readonly reason: string;
}

/** Something worth knowing that is no failure. */
export interface Note extends Location {
  readonly text: string;
}

export interface Report {
  readonly ok: boolean;
  readonly diagnostics: readonly Diagnostic[];
  readonly entries: readonly EntryResult[];
  readonly assumptions: readonly Assumption[];
  readonly notes?: readonly Note[];
  /** The assertions that no proof ran through: no entry point reaches them, or their file has not opted in. */
  readonly notExamined?: readonly Location[];
}

/** What the checker inferred about one entry point, for `relyloop explain`. */
export interface Explanation extends Location {
  readonly name: string;
  /** Such as "parents", "frame" or "at the await on line 12", each with lines of TypeScript-like text. */
  readonly sections: readonly { readonly title: string; readonly lines: readonly string[] }[];
}
