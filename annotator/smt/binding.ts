// Quantifiers in the "locally nameless" style. A bound variable is a term of its own kind, named by how deeply
// quantifiers nest inside its binder. So no constant is ever captured, and formulas that differ only in the names of
// their variables are `===`.
import { bottomUp, Fn, intern, type Tag, type Term } from "./term.js";

export interface Opened {
  /** New constants, which stand for the bound variables in the body. */
  readonly variables: readonly Term[];
  readonly body: Term;
}

/** The tags that a bound variable or an application is limited to. */
export function rangeOf(term: Term): readonly Tag[] | undefined {
  if (term.operator !== "bound") return term.fn?.tags;
  const tags = term.datum.split(" ").slice(1) as Tag[];
  return tags.length > 0 ? tags : undefined;
}

/** Binds those of the constants that occur in the body. */
export function close(constants: readonly Term[], body: Term): Term {
  const oldest = Math.min(...constants.map((constant) => constant.newest));
  const variables: Term[] = [];
  const closed = rename(
    body,
    (term) => term.newest >= oldest,
    (leaf) => {
      if (!constants.some((constant) => constant.fn === leaf.fn)) return leaf;
      const name = [`${body.level + 1}_${variables.length}`, ...(leaf.fn!.tags ?? [])].join(" ");
      variables.push(intern("bound", leaf.sort, [], name));
      return variables.at(-1)!;
    },
  );
  return variables.length === 0 ? body : intern("forall", "Bool", [...variables, closed]);
}

export function open(quantifier: Term): Opened {
  const constants = new Map<Term, Term>();
  for (const variable of quantifier.args.slice(0, -1)) {
    const fn = new Fn("variable", variable.sort);
    fn.tags = rangeOf(variable);
    constants.set(variable, intern("apply", fn.sort, [], "", fn));
  }
  const body = rename(
    quantifier.args.at(-1)!,
    (term) => term.level >= quantifier.args[0]!.level,
    (leaf) => constants.get(leaf) ?? leaf,
  );
  return { variables: [...constants.values()], body };
}

/** Exchanges leaves for others of the same range, which leaves nothing new to simplify. */
function rename(root: Term, mayChange: (term: Term) => boolean, exchange: (leaf: Term) => Term): Term {
  const renamed = new Map<Term, Term>();
  bottomUp(
    root,
    (term) => !mayChange(term) || renamed.has(term),
    (term) => {
      if (term.args.length === 0) return void renamed.set(term, exchange(term));
      const args = term.args.map((arg) => renamed.get(arg) ?? arg);
      // As `equal` orders them: a literal last, and otherwise the older first.
      if (term.operator === "=" && !["number", "text"].includes(args[1]!.operator)) args.sort((a, b) => a.id - b.id);
      renamed.set(term, intern(term.operator, term.sort, args, term.datum, term.fn));
    },
  );
  return renamed.get(root) ?? root;
}
