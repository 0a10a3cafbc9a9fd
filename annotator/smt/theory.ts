// What is true of every value and is not an axiom of one function: the prover states it of the terms in a query.
import {
  and,
  apply,
  atMost,
  equal,
  FALSE,
  implies,
  int,
  integerOf,
  is,
  less,
  or,
  plus,
  toReal,
  unwrap,
} from "./build.js";
import { Fn, intern, TAGS, type Term } from "./term.js";

/** The length of the string with an identity. */
export const LENGTH = new Fn("length", "Int");
LENGTH.ubiquitous = true;
LENGTH.axioms.push((length) =>
  and(atMost(int(0), length), equal(equal(length, int(0)), equal(length.args[0]!, int(0)))),
);

/** The greatest Int that is at most a Real. */
export const FLOOR = new Fn("floor", "Int");
FLOOR.ubiquitous = true;
FLOOR.axioms.push((floor) => and(atMost(toReal(floor), floor.args[0]!), isBelowNext(floor)));

function isBelowNext(floor: Term): Term {
  return less(floor.args[0]!, toReal(plus(floor, int(1))));
}

/** The order in which the objects of a query were made. */
const BIRTH = new Fn("birth", "Int");

/** That an application has one of its function's tags. It avoids `is`, which takes that for granted. */
export function tagRestriction(application: Term): Term | undefined {
  const tags = application.fn?.tags;
  if (tags?.length === Object.keys(TAGS).length) return undefined;
  return tags && or(...tags.map((tag) => intern("is", "Bool", [application], tag)));
}

/** The facts about some quantifier-free terms, which must include their own subterms. */
export function backgroundFacts(terms: readonly Term[]): Term[] {
  return [...fractions(terms), ...literalLengths(terms), ...steps(terms), ...births(terms)];
}

/** A fraction lies strictly between two integers. */
function fractions(terms: readonly Term[]): Term[] {
  return terms
    .filter(({ operator, datum }) => operator === "unwrap" && datum === "fraction")
    .map((real) => {
      const floor = apply(FLOOR, real);
      return implies(is("fraction", real.args[0]!), and(less(toReal(floor), real), isBelowNext(floor)));
    });
}

/** The bounds of each choice between two numbers that is added to something. */
function steps(terms: readonly Term[]): Term[] {
  const addends = terms.flatMap(({ operator, sort, args }) => (operator === "+" && sort === "Int" ? args : []));
  return [...new Set(addends)].flatMap((step) => {
    const [yes, no] = step.operator === "ite" ? step.args.slice(1).map(integerOf) : [];
    if (yes === undefined || no === undefined) return [];
    return and(atMost(int(yes < no ? yes : no), step), atMost(step, int(yes < no ? no : yes)));
  });
}

function literalLengths(terms: readonly Term[]): Term[] {
  if (!terms.some(({ fn }) => fn === LENGTH)) return [];
  // A literal that starts with NUL names something other than a string, such as a site.
  const literals = terms.filter(({ operator, datum }) => operator === "text" && !datum.startsWith("\0"));
  return literals.map((literal) => equal(apply(LENGTH, literal), int(literal.datum.length)));
}

/** What `allocatedAt` and `settledAt` mean, in one fact for each term instead of one for each pair. */
function births(terms: readonly Term[]): Term[] {
  const allocators = [...new Set(terms.flatMap(({ fn }) => (fn?.allocatedAt === undefined ? [] : [fn])))];
  if (allocators.length === 0) return [];
  allocators.sort((a, b) => a.allocatedAt! - b.allocatedAt!);
  return terms.flatMap((term) => {
    const { fn, sort } = term;
    if (fn?.allocatedAt !== undefined) return equal(apply(BIRTH, term), int(allocators.indexOf(fn)));
    if (fn?.settledAt === undefined) return [];
    const next = allocators.findIndex((allocator) => allocator.allocatedAt! > fn.settledAt!);
    const isOlder = (identity: Term): Term => less(apply(BIRTH, identity), int(next));
    if (next < 0) return [];
    if (sort === "Int") return isOlder(term);
    const isObject = sort === "Value" ? is("object", term) : FALSE;
    return isObject === FALSE ? [] : implies(isObject, isOlder(unwrap("object", term)));
  });
}
