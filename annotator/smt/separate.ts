// Solvers can branch for ever on constraints that mix unbounded Ints with Reals, even on `n <= x && x < n + 1`. So each
// Real is split into its floor, an Int, and the rest, a Real below 1, and the two are reasoned about apart.
import { and, apply, atMost, divide, equal, int, ite, less, minus, or, plus, ratioOf, real } from "./build.js";
import { times, toReal } from "./build.js";
import { rebuild, transformer } from "./rewrite.js";
import { Fn, intern, type Term } from "./term.js";
import { FLOOR } from "./theory.js";

export type Split = readonly [floor: Term, rest: Term];

const REST = new Fn("rest", "Real");
/** The sum of a floor and a rest. The solver is told only that it undoes the split. */
const JOIN = new Fn("join", "Real");
/** The floor of a Real that is known to be small. */
const CARRY = new Fn("carry", "Int");

const [ZERO, ONE] = [real(0), real(1)];

/** Rewrites quantifier-free terms into equivalent ones, given `facts`. */
export class Separator {
  /** About the terms that it has rewritten so far. */
  readonly facts = new Set<Term>();
  readonly rewrite = transformer(
    (term) => (term.hasReals ? undefined : term),
    (term, args) => this.replace(term, args),
  );

  split(term: Term): Split {
    return partsOf(this.rewrite(term));
  }

  /** Every Real becomes an application of JOIN, which its parent takes apart again. */
  private replace(term: Term, args: readonly Term[]): Term | undefined {
    if (term.sort === "Real") return apply(JOIN, ...this.splitOf(term, args));
    if (args[0]?.sort !== "Real" || term.operator === "apply") {
      return term.fn === FLOOR ? partsOf(args[0]!)[0] : undefined;
    }
    const [floor, rest] = partsOf(args[0]);
    if (term.operator === "wrap") {
      this.facts.add(and(equal(apply(FLOOR, args[0]), floor), equal(apply(REST, args[0]), rest)));
      return undefined;
    }
    const [otherFloor, otherRest] = partsOf(args[1]!);
    const relation = term.operator === "=" ? equal : term.operator === "<" ? less : atMost;
    const tie = and(equal(floor, otherFloor), relation(rest, otherRest));
    return term.operator === "=" ? tie : or(less(floor, otherFloor), tie);
  }

  private splitOf(term: Term, args: readonly Term[]): Split {
    const [a, b, c] = args as [Term, Term, Term];
    const literal = term.args.findIndex(({ operator }) => operator === "number");
    if (term.operator === "number") return splitLiteral(term);
    if (term.operator === "to_real") return [a, ZERO];
    if (term.operator === "ite") return choice(a, partsOf(b), partsOf(c));
    if (term.operator === "+") return sum(partsOf(a), partsOf(b));
    if (term.operator === "*" && literal >= 0) {
      return this.scaled(partsOf(args[1 - literal]!), ...ratioOf(term.args[literal]!));
    }
    if (term.operator === "/" && term.args[1]!.operator === "number" && term.args[1] !== ZERO) {
      const [numerator, denominator] = ratioOf(term.args[1]!);
      const sign = numerator < 0n ? -1n : 1n;
      return this.scaled(partsOf(a), sign * denominator, sign * numerator);
    }
    const whole = rebuild(term, args);
    const [floor, rest] = [apply(FLOOR, whole), apply(REST, whole)];
    this.facts.add(and(isRest(rest), equal(apply(JOIN, floor, rest), whole)));
    return [floor, rest];
  }

  /** The Ints that this mixes with Reals are bounded. */
  private scaled(value: Split, numerator: bigint, denominator: bigint): Split {
    if (numerator < 0n) return this.scaled(opposite(value), -numerator, denominator);
    if (numerator === denominator) return value;
    const [product, divisor] = [times(int(numerator), value[0]), int(denominator)];
    const [quotient, remainder] =
      denominator === 1n ? [product, int(0)] : [divide("div", product, divisor), divide("mod", product, divisor)];
    const top =
      value[1] === ZERO ? toReal(remainder) : plus(toReal(remainder), times(toReal(int(numerator)), value[1]));
    const small = denominator === 1n ? top : divide("/", top, toReal(divisor));
    if (value[1] === ZERO) return [quotient, small];
    const carry = apply(CARRY, small);
    const rest = minus(small, toReal(carry));
    this.facts.add(and(isRest(rest), atMost(int(0), carry), atMost(carry, int(numerator / denominator + 1n))));
    return [plus(quotient, carry), rest];
  }
}

function partsOf(joined: Term): Split {
  return joined.args as Split;
}

function isRest(rest: Term): Term {
  return and(atMost(ZERO, rest), less(rest, ONE));
}

function splitLiteral(literal: Term): Split {
  const [numerator, denominator] = ratioOf(literal);
  const rest = ((numerator % denominator) + denominator) % denominator;
  const floor = int((numerator - rest) / denominator);
  return [floor, rest === 0n ? ZERO : intern("number", "Real", [], `${rest}/${denominator}`)];
}

function choice(test: Term, yes: Split, no: Split): Split {
  return [ite(test, yes[0], no[0]), ite(test, yes[1], no[1])];
}

function sum(a: Split, b: Split): Split {
  const floor = plus(a[0], b[0]);
  if (a[1] === ZERO || b[1] === ZERO) return [floor, a[1] === ZERO ? b[1] : a[1]];
  const rest = plus(a[1], b[1]);
  return choice(less(rest, ONE), [floor, rest], [plus(floor, int(1)), plus(rest, real(-1))]);
}

function opposite([floor, rest]: Split): Split {
  return choice(equal(rest, ZERO), [minus(int(0), floor), ZERO], [minus(int(-1), floor), minus(ONE, rest)]);
}
