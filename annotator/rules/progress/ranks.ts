// Ranks: tuples of integers, compared from the left. No sequence of them can be lowered for ever.
import { and, atMost, FALSE, int, is, ite, less, or, unwrap } from "../../smt/build.js";
import { rewriter } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import type { Rank } from "../../prover/advisor.js";

export type { Rank };

/**
 * What a value of the wrong type wraps is arbitrary, and may differ from one query to the next. A rank must be one
 * function of the state, so this gives it a fixed value there.
 */
export function total(term: Term): Term {
  return rewriter(({ operator, datum }, [value]) => {
    if (operator !== "unwrap" || (datum !== "integer" && datum !== "object" && datum !== "boolean")) return undefined;
    return ite(is(datum, value!), unwrap(datum, value!), datum === "boolean" ? FALSE : int(0));
  })(term);
}

/** A part counts as lowered only if it was not negative. */
export function isLower(after: Rank, before: Rank): Term {
  return before.reduceRight((rest, was, index) => {
    const now = after[index]!;
    return or(and(less(now, was), atMost(int(0), was)), and(atMost(now, was), rest));
  }, FALSE);
}

export function isNoHigher(after: Rank, before: Rank): Term {
  return or(isLower(after, before), and(...before.map((was, index) => atMost(after[index]!, was))));
}
