import { expect } from "chai";
import fc from "fast-check";
import { binaryShape, falsyPart, isHuge, truthyPart, unaryShape } from "#annotator/analysis/operators";
import * as kinds from "#annotator/analysis/shape";
import { kindOf, Shape } from "#annotator/analysis/shape";
import { evaluateBinary, evaluateUnary } from "#annotator/ir/evaluate";
import { BINARY, numbers, primitives, runs, UNARY } from "../../support/numbers.js";

const SITE = { id: 1, form: "record", outside: false };
const [NATURAL, INTEGER] = [Shape.of(kinds.NATURAL), Shape.of(kinds.INTEGER)];

/** A value, and a shape that it has. An object stands for whatever it converts itself to. */
const shaped = (values) =>
  fc.tuple(values, fc.constantFrom("constant", "kind", "object")).map(([value, precision]) => {
    if (precision === "object" && !isHuge(value)) return [{ [Symbol.toPrimitive]: () => value }, Shape.objects([SITE])];
    return [value, precision === "constant" || isHuge(value) ? Shape.constant(value) : Shape.of(kindOf(value))];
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
      fc.property(shaped(fc.oneof(primitives, fc.double())), ([value, shape]) =>
        UNARY.every((operator) =>
          attempt(() => evaluateUnary(operator, value)).every((result) => unaryShape(operator, shape).admits(result)),
        ),
      ),
      runs(1000),
    );
  });

  it("has what Node computes from two", () => {
    const operand = shaped(fc.oneof(primitives, numbers, fc.double()));
    fc.assert(
      fc.property(operand, operand, ([a, left], [b, right]) => {
        for (const operator of BINARY) {
          for (const result of attempt(() => evaluateBinary(operator, a, b))) {
            expect(binaryShape(operator, left, right).admits(result), operator).to.equal(true);
          }
        }
      }),
      runs(3000),
    );
  });

  it("grows with its operands", () => {
    const shape = shaped(primitives.filter((value) => !isHuge(value))).map(([, each]) => each);
    fc.assert(
      fc.property(shape, shape, shape, (a, b, more) => {
        for (const operator of UNARY) {
          expect(unaryShape(operator, a.or(more)).includes(unaryShape(operator, a)), operator).to.equal(true);
        }
        for (const operator of BINARY) {
          const before = binaryShape(operator, a, b);
          expect(binaryShape(operator, a.or(more), b).includes(before), operator).to.equal(true);
          expect(binaryShape(operator, a, b.or(more)).includes(before), operator).to.equal(true);
        }
      }),
      runs(500),
    );
  });

  it("is empty if an operand is", () => {
    for (const operator of UNARY) expect(unaryShape(operator, Shape.EMPTY).isEmpty).to.equal(true);
    for (const operator of BINARY) expect(binaryShape(operator, NATURAL, Shape.EMPTY).isEmpty).to.equal(true);
  });

  it("keeps counters integers", () => {
    expect(binaryShape("+", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL);
    expect(binaryShape("*", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL);
    expect(binaryShape("-", INTEGER, INTEGER).kinds).to.equal(kinds.INTEGER);
    expect(binaryShape("%", NATURAL, Shape.constant(8)).kinds).to.equal(kinds.NATURAL);
    expect(binaryShape("%", NATURAL, NATURAL).kinds).to.equal(kinds.NATURAL | kinds.NAN);
    expect(binaryShape("|", Shape.of(kinds.NUMBER), Shape.constant(0)).kinds).to.equal(kinds.INTEGER);
    expect(unaryShape("floor", binaryShape("/", INTEGER, Shape.constant(2))).kinds).to.equal(kinds.INTEGER);
  });

  it("splits by truthiness", () => {
    fc.assert(
      fc.property(fc.array(primitives, { minLength: 1 }), (values) => {
        const shape = Shape.union(values.map((value) => Shape.constant(value)));
        return values.every((v) => truthyPart(shape).admits(v) === !!v && falsyPart(shape).admits(v) === !v);
      }),
      runs(200),
    );
  });
});
