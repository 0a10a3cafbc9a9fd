// Guesses that a value is narrower than the flow analysis found, as when a precondition makes an amount an integer.
import * as kinds from "../flow/value-set.js";
import type { OutsideType } from "../ir/program.js";
import { not } from "../smt/build.js";
import { hasKind, type Value } from "../symbolic/values/value.js";
import type { CandidateClaim } from "./candidate.js";

const NOT_WHOLE = kinds.FRACTION | kinds.NAN | kinds.INFINITY | kinds.MINUS_INFINITY;

/** Only the declared type can rule out `undefined`: what a handler needs beyond its types belongs in `@pre`. */
export function refinementsOf(value: Value, declared?: () => OutsideType | undefined): CandidateClaim[] {
  // A value that can even be a symbol is one of which nothing is known.
  const has = value.valueSet.kinds & kinds.SYMBOL ? 0 : value.valueSet.kinds;
  const unwanted = has & kinds.INTEGER ? [NOT_WHOLE, kinds.NAN, kinds.MINUS_ZERO] : [];
  if (has & kinds.UNDEFINED && !value.valueSet.isOnly(kinds.UNDEFINED)) {
    const type = declared?.();
    if (type && !type.unknown && !type.constants.includes(undefined)) unwanted.push(kinds.UNDEFINED);
  }
  return unwanted.filter((kind) => has & kind).map((kind) => ({ claim: not(hasKind(value, kind)) }));
}

/** A limit is often a whole number or no limit at all, as after `this.max = max || Infinity`. In JavaScript it has no type. */
export function limitGuesses(value: Value): CandidateClaim[] {
  const wanted = kinds.INTEGER | kinds.INFINITY;
  return (value.valueSet.kinds & wanted) === wanted ? [{ claim: hasKind(value, wanted) }] : [];
}
