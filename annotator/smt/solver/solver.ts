/** An SMT-LIB s-expression, with every atom as its text. */
export type SExpression = string | readonly SExpression[];

export interface Query {
  /** SMT-LIB declarations and assertions, with no `check-sat`. */
  readonly text: string;
  /** Terms to evaluate in the model, if there is one. */
  readonly values?: readonly string[];
  /** Boolean constants to take as true. */
  readonly assumptions?: readonly string[];
  /** Formulas of which one is asserted. Each that is true in a model is ruled out, until none is left or none can be. */
  readonly alternatives?: readonly string[];
  /** The share of the configured resource limit that the query may use. All of it by default. */
  readonly effort?: number;
}

export type Answer = {
  /** The positions of the alternatives that were true in some model. The verdict is about the others, if there are any. */
  readonly possible?: readonly number[];
  /** What the solver has used of its resource limit. */
  readonly work?: number;
} &
  /** `core` has enough of the assumptions for that, if the solver told which. */
  (
    | { readonly verdict: "unsat"; readonly core?: readonly string[] }
    | { readonly verdict: "sat"; readonly values: readonly SExpression[] }
    /** Also what an error, a time-out or a crash of the solver gives. */
    | { readonly verdict: "unknown"; readonly reason: string }
  );

/** Decides queries, several at a time. It rejects only if the solver can't start. */
export interface Solver {
  solve(query: Query): Promise<Answer>;
}
