// Arithmetic on fractions and the building of strings, left uninterpreted. Their exact meaning takes hundreds of terms
// for each operator, and a delay or a log line rarely matters to a proof:
//
//   this.trace(`retry in ${delay} ms`);
//   this.timer = setTimeout(retry, Math.ceil(delay * 1.5));
//
// All that is kept is the kinds of result, and that equal operands give equal results. That can only lose a proof, and
// the driver tries again with exact arithmetic if a goal that failed has such an operation in it.
import { binaryValueSet, unaryValueSet } from "../../flow/operators.js";
import { FRACTION, STRING, ValueSet } from "../../flow/value-set.js";
import type { BinaryOperator, UnaryOperator } from "../../ir/expression.js";
import { functionsIn } from "../../smt/rewrite.js";
import { Fn, type Term } from "../../smt/term.js";
import { obtain, overlaps } from "../../support/collections.js";
import { constantOf } from "./cases.js";
import { rangedFunction, type Value } from "./value.js";

const COSTLY_ON_FRACTIONS: ReadonlySet<BinaryOperator | UnaryOperator> = new Set([
  "*",
  "/",
  "%",
  "**",
  "floor",
  "ceil",
  "round",
  "trunc",
] as const);

export class CoarseArithmetic {
  private readonly functions = new Map<string, (...args: Term[]) => Value>();
  private readonly made = new Set<Fn | undefined>();

  /** Undefined if the exact result is cheap. */
  unary(operator: UnaryOperator, operand: Value): Value | undefined {
    const isCostly = (operator === "toString" || COSTLY_ON_FRACTIONS.has(operator)) && mayBeFraction(operand);
    return isCostly ? this.apply(operator, unaryValueSet(operator, operand.valueSet), [operand]) : undefined;
  }

  binary(operator: BinaryOperator, left: Value, right: Value): Value | undefined {
    const operands = [left, right];
    const isText = operator === "+" && operands.some(({ valueSet }) => valueSet.kinds & STRING);
    const isCostly = (isText || COSTLY_ON_FRACTIONS.has(operator)) && operands.some(mayBeFraction);
    return isCostly
      ? this.apply(operator, binaryValueSet(operator, left.valueSet, right.valueSet), operands)
      : undefined;
  }

  occursIn(term: Term): boolean {
    return overlaps(functionsIn(term), this.made);
  }

  private apply(operator: string, result: ValueSet, operands: readonly Value[]): Value | undefined {
    // An object may convert itself differently each time, and the exact operator allows for that.
    if (result.isEmpty || operands.some(({ valueSet }) => valueSet.sites.size > 0) || operands.every(constantOf))
      return undefined;
    const fn = obtain(this.functions, `${operator} ${result.kinds}`, () =>
      rangedFunction(operator, ValueSet.of(result.kinds)),
    );
    const value = fn(...operands.map(({ term }) => term));
    this.made.add(value.term.fn);
    return value;
  }
}

function mayBeFraction({ valueSet }: Value): boolean {
  return (valueSet.kinds & FRACTION) !== 0;
}
