// Random formulas, and their truth in a random finite structure.
import { open } from "#annotator/smt/binding";
import * as build from "#annotator/smt/build";
import { Fn } from "#annotator/smt/term";
import { Prng } from "#lib/testing/support/prng";

const { and, apply, equal, exists, forall, fresh, is, ite, not, or, unwrap, wrap } = build;

/** All the values of the tags below. */
const UNIVERSE = ["undefined", "null", true, false];
const TAGS = ["undefined", "null", "boolean"];
const tagOf = (value) => (typeof value === "boolean" ? "boolean" : value);

/** Each formula comes with its own evaluator, which owes nothing to the simplifier. */
export function randomWorld(seed: number) {
  const prng = new Prng(seed);
  const pick = (list) => prng.oneOf(list);
  const someTags = () => pick([TAGS, TAGS, TAGS.slice(1), ["boolean"], ["undefined", "null"]]);
  const within = (tags) => UNIVERSE.filter((value) => tags.includes(tagOf(value)));

  const tables = new Map();
  function symbol(sort, arity) {
    const fn = new Fn("f", sort);
    if (sort === "Value") fn.tags = someTags();
    const table = new Map();
    const at = (args) =>
      table.get(`${args}`) ?? table.set(`${args}`, pick(within(fn.tags ?? ["boolean"]))).get(`${args}`);
    tables.set(fn, at);
    return (scope, depth) => {
      const args = Array.from({ length: arity }, () => value(scope, depth - 1));
      return { term: apply(fn, ...args.map(({ term }) => term)), at: (env) => at(args.map((arg) => arg.at(env))) };
    };
  }
  const constants = [symbol("Value", 0), symbol("Value", 0)];
  const functions = [symbol("Value", 1), symbol("Value", 2)];
  const predicates = [symbol("Bool", 1), symbol("Bool", 1), symbol("Bool", 2)];
  const node = (make, compute, ...parts) => ({
    term: make(...parts.map(({ term }) => term)),
    at: (env) => compute(...parts.map((part) => part.at(env))),
  });
  const choice = (test, yes, no) => (test ? yes : no);
  const same = (a, b) => a === b;

  function value(scope, depth) {
    const variable = () => ((term) => ({ term, at: (env) => env.get(term) }))(pick(scope));
    const leaves = [() => pick(constants)(scope, 0), ...(scope.length > 0 ? [variable, variable, variable] : [])];
    const branches = [
      () => pick(functions)(scope, depth),
      () => node(ite, choice, formula(scope, depth - 1), value(scope, depth - 1), value(scope, depth - 1)),
      () => node((test) => wrap("boolean", test), Boolean, formula(scope, depth - 1)),
      () => ({ term: wrap("null"), at: () => "null" }),
    ];
    return pick(depth > 0 ? [...leaves, ...branches] : leaves)();
  }

  function quantified(scope, depth) {
    const variables = Array.from({ length: pick([1, 1, 2]) }, () => fresh("x", "Value"));
    for (const { fn } of variables) fn.tags = someTags();
    const body = formula([...scope, ...variables], depth - 1);
    const [make, test] = pick([
      [forall, "every"],
      [forall, "every"],
      [exists, "some"],
    ]);
    const over = ([first, ...rest], env) =>
      first === undefined ? body.at(env) : within(first.fn.tags)[test]((v) => over(rest, new Map(env).set(first, v)));
    return { term: make(variables, body.term), at: (env) => over(variables, env) };
  }

  function formula(scope, depth) {
    const [sub, tag] = [() => formula(scope, depth - 1), pick(TAGS)];
    const atoms = [
      () => pick(predicates)(scope, Math.min(depth, 2)),
      () => pick(predicates)(scope, 0),
      () => node(equal, same, value(scope, depth - 1), value(scope, 0)),
      () =>
        node(
          (v) => is(tag, v),
          (v) => tagOf(v) === tag,
          value(scope, depth - 1),
        ),
      () =>
        node(
          (v) => and(is("boolean", v), unwrap("boolean", v)),
          (v) => v === true,
          value(scope, depth - 1),
        ),
    ];
    const connectives = [
      () => node(not, (a) => !a, sub()),
      () => node(and, (a, b) => a && b, sub(), sub()),
      () => node(or, (a, b) => a || b, sub(), sub()),
      () => node(equal, same, sub(), sub()),
      () => node(ite, choice, sub(), sub(), sub()),
      () => quantified(scope, depth),
      () => quantified(scope, depth),
    ];
    return pick(depth <= 0 ? atoms : depth > 1 ? connectives : [...atoms, ...connectives])();
  }

  /** The truth of a term as it was built, simplified and bound. */
  function evaluate(term, env = new Map()) {
    const arg = (index) => evaluate(term.args[index], env);
    const all = () => term.args.map((_, index) => arg(index));
    if (term.operator !== "forall") {
      return {
        true: () => true,
        false: () => false,
        not: () => !arg(0),
        and: () => all().every(Boolean),
        or: () => all().some(Boolean),
        ite: () => arg(arg(0) ? 1 : 2),
        "=": () => arg(0) === arg(1),
        wrap: () => (term.args.length > 0 ? arg(0) : term.datum),
        unwrap: () => arg(0) === true,
        is: () => tagOf(arg(0)) === term.datum,
        apply: () => env.get(term) ?? tables.get(term.fn)(all()),
      }[term.operator]();
    }
    const { variables, body } = open(term);
    const over = ([first, ...rest], inner) =>
      first ? within(first.fn.tags).every((v) => over(rest, new Map(inner).set(first, v))) : evaluate(body, inner);
    return over(variables, env);
  }

  return {
    evaluate,
    /** A closed formula that is true in the structure. */
    truth(depth: number) {
      const { term, at } = formula([], depth);
      return at(new Map()) ? term : not(term);
    },
  };
}
