import { expect } from "chai";
import fc from "fast-check";
import { binaryValueSet, falsyPart, isHuge, truthyPart, unaryValueSet } from "#annotator/flow/operators";
import * as kinds from "#annotator/flow/value-set";
import { kindOf, ValueSet } from "#annotator/flow/value-set";
import { evaluateBinary, evaluateUnary } from "#annotator/ir/evaluate";
import { BINARY, numbers, primitives, runs, UNARY } from "../../support/numbers.js";

const SITE = { id: 1, form: "record", outside: false };
const [NATURAL, INTEGER] = [ValueSet.of(kinds.NATURAL), ValueSet.of(kinds.INTEGER)];

/** A value, and a value set that it has. An object stands for whatever it converts itself to. */
const ranged = (values) =>
  fc.tuple(values, fc.constantFrom("constant", "kind", "object")).map(([value, precision]) => {
    if (precision === "object" && !isHuge(value))
      return [{ [Symbol.toPrimitive]: () => value }, ValueSet.objects([SITE])];
    return [value, precision === "constant" || isHuge(value) ? ValueSet.constant(value) : ValueSet.of(kindOf(value))];
  });

function attempt(compute) {
  try {
    return [compute()];
  } catch {
    return [];
  }
}

describe("the shape of an operator's result", () => {
  it("has what Node computes from one operand", () => {
    fc.assert(
      fc.property(ranged(fc.oneof(primitives, fc.double())), ([value, valueSet]) =>
        UNARY.every((operator) =>
          attempt(() => evaluateUnary(operator, value)).every((result) =>
            unaryValueSet(operator, valueSet).admits(result),
          ),
        ),
      ),
      runs(1000),
    );
  });

  it("has what Node computes from two", () => {
    const operand = ranged(fc.oneof(primitives, numbers, fc.double()));
    fc.assert(
      fc.property(operand, operand, ([a, left], [b, right]) => {
        for (const operator of BINARY) {
          for (const result of attempt(() => evaluateBinary(operator, a, b))) {
            expect(binaryValueSet(operator, left, right).admits(result), operator).to.equal(true);
          }
        }
      }),
      runs(3000),
    );
  });

  it("grows with its operands", () => {
    const valueSet = ranged(primitives.filter((value) => !isHuge(value))).map(([, each]) => each);
    fc.assert(
      fc.property(valueSet, valueSet, valueSet, (a, b, more) => {
        for (const operator of UNARY) {
          expect(unaryValueSet(operator, a.or(more)).includes(unaryValueSet(operator, a)), operator).to.equal(true);
        }
        for (const operator of BINARY) {
          const before = binaryValueSet(operator, a, b);
          expect(binaryValueSet(operator, a.or(more), b).includes(before), operator).to.equal(true);
          expect(binaryValueSet(operator, a, b.or(more)).includes(before), operator).to.equal(true);
        }
      }),
      runs(500),
    );
  });

  it("is empty if an operand is", () => {
    for (const operator of UNARY) expect(unaryValueSet(operator, ValueSet.EMPTY).isEmpty).to.equal(true);
    for (const operator of BINARY) expect(binaryValueSet(operator, NATURAL, ValueSet.EMPTY).isEmpty).to.equal(true);
  });

  it("keeps counters integers", () => {
    expect(binaryValueSet("+", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL);
    expect(binaryValueSet("*", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL);
    expect(binaryValueSet("-", INTEGER, INTEGER).kinds).to.equal(kinds.INTEGER);
    expect(binaryValueSet("%", NATURAL, ValueSet.constant(8)).kinds).to.equal(kinds.NATURAL);
    expect(binaryValueSet("%", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL | kinds.NAN);
    expect(binaryValueSet("|", ValueSet.of(kinds.NUMBER), ValueSet.constant(0)).kinds).to.equal(kinds.INTEGER);
    expect(unaryValueSet("floor", binaryValueSet("/", INTEGER, ValueSet.constant(2))).kinds).to.equal(kinds.INTEGER);
  });

  it("splits by truthiness", () => {
    fc.assert(
      fc.property(fc.array(primitives, { minLength: 1 }), (values) => {
        const valueSet = ValueSet.union(values.map((value) => ValueSet.constant(value)));
        return values.every((v) => truthyPart(valueSet).admits(v) === !!v && falsyPart(valueSet).admits(v) === !v);
      }),
      runs(200),
    );
  });
});
