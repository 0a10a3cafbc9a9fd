import * as kinds from "../../flow/value-set.js";
import { kindOf, ValueSet, type Site } from "../../flow/value-set.js";
import type { Constant } from "../../ir/expression.js";
import {
  and,
  apply,
  atMost,
  bool,
  equal,
  int,
  is,
  ite,
  less,
  not,
  or,
  real,
  text,
  unwrap,
  wrap,
} from "../../smt/build.js";
import { Fn, type Tag, type Term } from "../../smt/term.js";

/** A JavaScript value: a term of the sort Value, and a value set that it is known to have. */
export interface Value {
  readonly term: Term;
  readonly valueSet: ValueSet;
  /** In a two-state predicate: `old` itself, a collection copied with it, or another object reached through it. */
  readonly past?: "self" | "copy" | "reached";
}

const TAG_KINDS: Readonly<Record<Exclude<Tag, "object">, number>> = {
  undefined: kinds.UNDEFINED,
  null: kinds.NULL,
  minusZero: kinds.MINUS_ZERO,
  nan: kinds.NAN,
  infinity: kinds.INFINITY,
  minusInfinity: kinds.MINUS_INFINITY,
  boolean: kinds.BOOLEAN,
  integer: kinds.INTEGER,
  fraction: kinds.FRACTION,
  string: kinds.STRING,
  bigint: kinds.BIGINT,
  symbol: kinds.SYMBOL,
};
const PRIMITIVE_TAGS = Object.keys(TAG_KINDS) as (keyof typeof TAG_KINDS)[];

export function tagsOfValueSet(valueSet: ValueSet): Tag[] {
  const tags: Tag[] = PRIMITIVE_TAGS.filter((tag) => TAG_KINDS[tag] & valueSet.kinds);
  return valueSet.sites.size > 0 ? [...tags, "object"] : tags;
}

export function constantTerm(value: Constant): Term {
  if (typeof value === "boolean") return wrap("boolean", bool(value));
  if (typeof value === "string") return wrap("string", text(value));
  if (typeof value === "bigint") return wrap("bigint", int(value));
  const tag = PRIMITIVE_TAGS.find((each) => TAG_KINDS[each] & kindOf(value))!;
  return wrap(tag, tag === "integer" ? int(value!) : tag === "fraction" ? real(value!) : undefined);
}

export function constant(value: Constant): Value {
  return { term: constantTerm(value), valueSet: ValueSet.constant(value) };
}

export const UNDEFINED: Value = constant(undefined);

export function booleanValue(test: Term): Value {
  return { term: wrap("boolean", test), valueSet: ValueSet.of(kinds.BOOLEAN) };
}

export function naturalValue(count: Term): Value {
  return { term: wrap("integer", count), valueSet: ValueSet.of(kinds.NATURAL) };
}

export function choose(test: Term, yes: Value, no: Value): Value {
  if (yes === no || test === bool(true)) return yes;
  if (test === bool(false)) return no;
  const merged = { term: ite(test, yes.term, no.term), valueSet: yes.valueSet.or(no.valueSet) };
  if (yes.past === undefined && no.past === undefined) return merged;
  // Only a value that is one of the two for certain can be read as the past or the present.
  const agree = yes.past === no.past || yes.valueSet.sites.size === 0 || no.valueSet.sites.size === 0;
  return { ...merged, past: agree ? (yes.past ?? no.past) : "reached" };
}

/** Whether the value is a primitive of one of these kinds. */
export function hasKind({ term, valueSet }: Value, wanted: number): Term {
  return valueSet.isOnly(wanted) ? bool(true) : kindTest(term, wanted & valueSet.kinds);
}

function kindTest(term: Term, wanted: number): Term {
  return or(
    ...PRIMITIVE_TAGS.map((tag) => {
      const part = wanted & TAG_KINDS[tag];
      if (part === 0) return bool(false);
      if (part === kinds.TRUE || part === kinds.FALSE) return equal(term, constantTerm(part === kinds.TRUE));
      if (part === kinds.NATURAL) return and(is(tag, term), atMost(int(0), unwrap(tag, term)));
      if (part === kinds.NEGATIVE) return and(is(tag, term), less(unwrap(tag, term), int(0)));
      return is(tag, term);
    }),
  );
}

/** Maps an object's identity to the id of its site. */
export const SITE = new Fn("site", "Int");
SITE.ubiquitous = true;

export function isObject({ term, valueSet }: Value): Term {
  return valueSet.sites.size === 0 || valueSet.kinds === 0 ? bool(valueSet.sites.size > 0) : is("object", term);
}

/** Whether the value is an object of one of the sites that pass the test. */
export function isFrom(value: Value, test: (site: Site) => boolean): Term {
  const sites = [...value.valueSet.sites].filter(test);
  if (sites.length === value.valueSet.sites.size) return isObject(value);
  if (!sites.some((site) => site.anonymous)) return siteTest(value.term, sites);
  return and(
    isObject(value),
    not(
      siteTest(
        value.term,
        [...value.valueSet.sites].filter((site) => !test(site)),
      ),
    ),
  );
}

export function siteTest(term: Term, sites: readonly Site[]): Term {
  if (sites.some((site) => site.anonymous)) return is("object", term);
  return and(
    is("object", term),
    or(...sites.map((site) => equal(apply(SITE, unwrap("object", term)), siteTerm(site)))),
  );
}

/** As a literal, so that queries number it, and an edit elsewhere does not change their text. */
export function siteTerm(site: Site): Term {
  return text(`\0site ${site.id}`);
}

/** Whether a term is one of the value set's values. Unlike the tests above, it takes nothing for granted. */
export function hasValueSet(term: Term, valueSet: ValueSet): Term {
  if (valueSet.whole === kinds.PRIMITIVE && [...valueSet.sites].some(({ anonymous }) => anonymous)) return bool(true);
  const constants = [...valueSet.constants].map((each) => equal(term, constantTerm(each)));
  return or(kindTest(term, valueSet.whole), ...constants, siteTest(term, [...valueSet.sites]));
}

/** An unknown function whose every result has the value set. With no arguments, an unknown value. */
export function rangedFunction(name: string, valueSet: ValueSet): (...args: Term[]) => Value {
  // No value has the empty value set, and an axiom that said so would prove anything.
  if (valueSet.isEmpty) return () => UNDEFINED;
  const fn = new Fn(name, "Value");
  fn.tags = tagsOfValueSet(valueSet);
  fn.axioms.push((application) => hasValueSet(application, valueSet));
  return (...args) => ({ term: apply(fn, ...args), valueSet });
}
