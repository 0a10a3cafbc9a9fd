// Unit propagation. Branches merge at once, so the heap after a `finally` is a choice between all the ways into it, even on
// a path that has only one of them. Leaving the others out keeps their tables, and all facts about those, out of a query.
import { open } from "./binding.js";
import { and, FALSE, forall, not, TRUE } from "./build.js";
import { rebuild, transformer } from "./rewrite.js";
import type { Term } from "./term.js";

const MAX_PASSES = 3;

export function conjunctsOf(formula: Term): Term[] {
  const parts = new Set([formula]);
  for (const { operator, args } of parts) if (operator === "and") args.forEach((arg) => parts.add(arg));
  return [...parts].filter(({ operator }) => operator !== "and");
}

/** An equivalent formula, in which each conjunct is taken for true wherever it stands inside another. */
export function propagated(formula: Term, passes: number = MAX_PASSES): Term {
  const atomOf = (literal: Term): Term => (literal.operator === "not" ? literal.args[0]! : literal);
  const conjuncts = conjunctsOf(formula);
  const known = new Map(conjuncts.map((part) => [atomOf(part), part.operator === "not" ? FALSE : TRUE]));
  const simplify = transformer(
    (term) => known.get(term),
    () => undefined,
  );
  const inside = (term: Term): Term => {
    if (term.operator === "not") return not(inside(term.args[0]!));
    if (term.operator !== "forall") return rebuild(term, term.args.map(simplify));
    const { variables, body } = open(term);
    const simplified = simplify(body);
    return simplified === body ? term : forall(variables, simplified);
  };
  const results = conjuncts.map(inside);
  if (results.every((result, index) => result === conjuncts[index])) return formula;
  return passes > 1 ? propagated(and(...results), passes - 1) : and(...results);
}
