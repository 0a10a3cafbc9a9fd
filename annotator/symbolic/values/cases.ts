// Small tools that the operators share.
import * as kinds from "../../flow/value-set.js";
import { ValueSet } from "../../flow/value-set.js";
import type { Constant } from "../../ir/expression.js";
import { FALSE, ite, ratioOf, TRUE } from "../../smt/build.js";
import { Fn, type Sort, type Term } from "../../smt/term.js";
import { rangedFunction, type Value } from "./value.js";

export type Case = readonly [test: Term, result: () => Term];

/** The result of the first case whose test holds. One must, so the last possible case is not tested. */
export function cases(...all: Case[]): Term {
  const certain = all.findIndex(([test]) => test === TRUE);
  const possible = all.slice(0, certain < 0 ? undefined : certain + 1).filter(([test]) => test !== FALSE);
  const last = possible.pop() ?? all.at(-1)!;
  return possible.reduceRight((otherwise, [test, result]) => ite(test, result(), otherwise), last[1]());
}

/** A function of primitives. Its axiom must be true of any arguments, as it is stated of those in dead branches too. */
export function theoryFunction(name: string, sort: Sort, axiom?: (result: Term, a: Term, b: Term) => Term): Fn {
  const fn = new Fn(name, sort);
  fn.ubiquitous = true;
  if (axiom !== undefined) fn.axioms.push((result) => axiom(result, result.args[0]!, result.args[1]!));
  return fn;
}

const approximations = new Map<string, (...args: Term[]) => Value>();

/** A result of which only this is known: it is of these kinds, and the same operands always give it. */
export function approximately(operation: string, resultKinds: number, ...operands: Term[]): Term {
  const key = `${operation} ${resultKinds}`;
  if (!approximations.has(key)) approximations.set(key, rangedFunction(operation, ValueSet.of(resultKinds)));
  return approximations.get(key)!(...operands).term;
}

/** The same value, in a branch where it is known to be of these kinds. */
export function narrowed({ term, valueSet }: Value, wanted: number): Value {
  return { term, valueSet: valueSet.isOnly(wanted) ? valueSet : valueSet.filter(wanted) };
}

const SINGLETONS: readonly Constant[] = [undefined, null, true, false, -0, NaN, Infinity, -Infinity];

/** The one primitive that a value can be, as its value set or its term shows. */
export function constantOf({ term, valueSet }: Value): { readonly value: Constant } | undefined {
  if (valueSet.sites.size === 0 && valueSet.constants.size + Number(valueSet.whole !== 0) === 1) {
    const only =
      valueSet.whole === 0 ? [...valueSet.constants] : SINGLETONS.filter((c) => kinds.kindOf(c) === valueSet.whole);
    if (only.length === 1) return { value: only[0] };
  }
  const payload = term.operator === "wrap" ? term.args[0] : undefined;
  if (payload === TRUE || payload === FALSE) return { value: payload === TRUE };
  if (term.datum === "string" && payload?.operator === "text") return { value: payload.datum };
  if (payload?.operator !== "number") return undefined;
  const [numerator] = ratioOf(payload);
  if (term.datum === "bigint") return { value: numerator };
  if (term.datum === "string" && numerator === 0n) return { value: "" };
  return term.datum === "integer" ? { value: Number(numerator) } : undefined;
}
