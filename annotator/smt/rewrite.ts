// Walks over terms. None recurses on a term's depth, and each visits a shared subterm once.
import { open } from "./binding.js";
import * as build from "./build.js";
import { bottomUp, intern, type Fn, type Tag, type Term } from "./term.js";

/** Gives a term's replacement, if it has one. `args` are its arguments, already rewritten. */
export type Replace = (term: Term, args: readonly Term[]) => Term | undefined;

/**
 * A memoised, bottom-up rewrite that simplifies as it rebuilds. Inside a quantifier, `replace` sees new constants in
 * place of the bound variables. It is never asked about those, or about the quantifier itself.
 */
export function rewriter(replace: Replace): (term: Term) => Term {
  return transformer(() => undefined, replace);
}

/** Replaces each outermost subterm that is a key of the map. */
export function substitute(term: Term, map: ReadonlyMap<Term, Term>): Term {
  let oldest = Infinity;
  for (const key of map.keys()) oldest = Math.min(oldest, key.newest);
  return transformer(
    (subterm) => (subterm.newest < oldest ? subterm : map.get(subterm)),
    () => undefined,
  )(term);
}

/** `outright` gives a term's result without a look inside it. */
export function transformer(outright: (term: Term) => Term | undefined, replace: Replace): (term: Term) => Term {
  const results = new Map<Term, Term>();

  function isDone(term: Term): boolean {
    if (results.has(term)) return true;
    const result = outright(term);
    if (result !== undefined) results.set(term, result);
    return result !== undefined;
  }

  function visit(term: Term): void {
    if (term.operator === "forall") {
      const { variables, body } = open(term);
      for (const variable of variables) results.set(variable, variable);
      const rewritten = transform(body);
      results.set(term, rewritten === body ? term : build.forall(variables, rewritten));
    } else {
      const args = term.args.map((arg) => results.get(arg)!);
      results.set(term, replace(term, args) ?? rebuild(term, args));
    }
  }

  function transform(term: Term): Term {
    bottomUp(term, isDone, visit, argsOutsideQuantifiers);
    return results.get(term)!;
  }

  return transform;
}

export function argsOutsideQuantifiers(term: Term): readonly Term[] {
  return term.operator === "forall" ? [] : term.args;
}

/** The same operator on other arguments. */
export function rebuild(term: Term, args: readonly Term[]): Term {
  if (args.every((arg, index) => arg === term.args[index])) return term;
  const [a, b, c] = args as [Term, Term, Term];
  switch (term.operator) {
    case "not":
      return build.not(a);
    case "and":
      return build.and(...args);
    case "or":
      return build.or(...args);
    case "ite":
      return build.ite(a, b, c);
    case "=":
      return build.equal(a, b);
    case "+":
      return build.plus(a, b);
    case "*":
      return build.times(a, b);
    case "<":
      return build.less(a, b);
    case "<=":
      return build.atMost(a, b);
    case "to_real":
      return build.toReal(a);
    case "wrap":
      return build.wrap(term.datum as Tag, a);
    case "unwrap":
      return build.unwrap(term.datum as Tag, a);
    case "is":
      return build.is(term.datum as Tag, a);
    case "apply":
      return build.apply(term.fn!, ...args);
    default:
      return intern(term.operator, term.sort, args, term.datum, term.fn);
  }
}

/** Each subterm once, arguments first. Those inside a quantifier may hold its bound variables. */
export function subterms(term: Term): Iterable<Term> {
  const seen = new Set<Term>();
  bottomUp(
    term,
    (subterm) => seen.has(subterm),
    (subterm) => seen.add(subterm),
  );
  return seen;
}

/** The functions and constants in a term. A bound variable is neither. */
export function functionsIn(term: Term): ReadonlySet<Fn> {
  const functions = new Set<Fn>();
  for (const { fn } of subterms(term)) if (fn !== undefined) functions.add(fn);
  return functions;
}
