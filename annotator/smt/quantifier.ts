// What grounding needs of a quantifier. The queries about one transition have most of theirs in common, so it is kept.
import { obtain } from "../support/collections.js";
import { open, type Opened } from "./binding.js";
import { and, equal, FALSE, forall, fresh, implies, is, not, or, TRUE } from "./build.js";
import { rebuild, substitute } from "./rewrite.js";
import { bottomUp, type Term } from "./term.js";
import { type Binding, Triggers } from "./triggers.js";

/** By the quantifier's term, and by its proxy. */
const quantifiers = new WeakMap<Term, Quantifier>();
const proxied = new WeakMap<Term, Term>();

export class Quantifier {
  /** A Boolean constant that stands for it in a query. */
  readonly proxy = fresh("proxy", "Bool");
  private prepared?: Opened & { readonly triggers: Triggers };
  private skolemised?: Term;
  private readonly instances = new Map<string, Term>();

  private constructor(private readonly term: Term) {}

  static of(term: Term): Quantifier {
    return obtain(quantifiers, term, () => {
      const quantifier = new Quantifier(term);
      quantifiers.set(quantifier.proxy, quantifier);
      return quantifier;
    });
  }

  static behind(term: Term): Quantifier | undefined {
    return term.sort === "Bool" && term.args.length === 0 ? quantifiers.get(term) : undefined;
  }

  private get opened(): Opened & { readonly triggers: Triggers } {
    if (this.prepared === undefined) {
      const opened = open(this.term);
      this.prepared = { ...opened, triggers: new Triggers(opened) };
    }
    return this.prepared;
  }

  get triggers(): Triggers {
    return this.opened.triggers;
  }

  /** That the body is false of some new constants. */
  get counterexample(): Term {
    return (this.skolemised ??= withProxies(not(open(this.term).body)));
  }

  keyOf(binding: Binding): string {
    const { variables } = this.opened;
    let key = "";
    for (const variable of variables) key += `${binding.get(variable)?.id},`;
    for (const [term, value] of binding) if (!variables.includes(term)) key += `${term.id},${value.id},`;
    return key;
  }

  instance(binding: Binding, key: string): Term {
    return obtain(this.instances, key, () => {
      const { variables, body } = this.opened;
      const fits = ([term, value]: readonly [Term, Term]): Term =>
        variables.includes(term) ? isInRange(term, value) : equal(term, value);
      const inRange = and(...[...binding].map(fits));
      const rest = variables.filter((variable) => !binding.has(variable));
      return inRange === FALSE ? TRUE : implies(inRange, forall(rest, substitute(body, binding)));
    });
  }
}

/** The term with a proxy in place of each outermost quantifier. */
export function withProxies(root: Term): Term {
  const resultOf = (term: Term): Term | undefined =>
    term.level === 0 ? term : term.operator === "forall" ? Quantifier.of(term).proxy : proxied.get(term);
  bottomUp(
    root,
    (term) => resultOf(term) !== undefined,
    (term) =>
      proxied.set(
        term,
        rebuild(
          term,
          term.args.map((arg) => resultOf(arg)!),
        ),
      ),
  );
  return resultOf(root)!;
}

function isInRange(variable: Term, value: Term): Term {
  const tags = variable.fn!.tags;
  return tags === undefined ? TRUE : or(...tags.map((tag) => is(tag, value)));
}
