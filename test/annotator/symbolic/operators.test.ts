import { inspect } from "node:util";
import { expect } from "chai";
import fc from "fast-check";
import { isHuge } from "#annotator/flow/operators";
import * as kinds from "#annotator/flow/value-set";
import { kindOf, ValueSet } from "#annotator/flow/value-set";
import { evaluateBinary, evaluateUnary } from "#annotator/ir/evaluate";
import { and, equal, int, not, plus, unwrap, wrap } from "#annotator/smt/build";
import { decide } from "#annotator/smt/decide";
import { binary, keyOf, stringLength, truthy, unary } from "#annotator/symbolic/values/operators";
import { constant, constantTerm, hasValueSet, rangedFunction } from "#annotator/symbolic/values/value";
import { newSolver } from "../../support/checker.js";
import { BINARY, primitives, runs, UNARY } from "../../support/numbers.js";

const solver = newSolver();
const verdictOf = async (formula) => (await decide(solver, formula, { hypotheses: () => [] })).verdict;
const unknown = (of) => rangedFunction("x", typeof of === "number" ? ValueSet.of(of) : of)();

/** How much the checker is told of an operand. All but a constant are unknowns that an equality pins. */
const WIDTHS = ["constant", "kind", "kind", "number", "anything"];

function operandFor(value, width) {
  if (width === "constant" || isHuge(value)) return constant(value);
  return unknown(kindOf(value) | { kind: 0, number: kinds.NUMBER, anything: kinds.PRIMITIVE }[width]);
}

/** Whether the result is promised to be the one value, and not only to include it. */
function isExact(operator, values, operands) {
  if (["===", "sameValue", "sameValueZero", "!", "typeof"].includes(operator) || /^is/.test(operator)) return true;
  if (values.some((value) => typeof value === "string" || typeof value === "bigint" || isHuge(value))) return false;
  if (values.length === 1) return operator !== "toString";
  if (["==", "<", "<=", "min", "max"].includes(operator)) return true;
  const areWhole = values.every((value) => kindOf(Number(value)) !== kinds.FRACTION);
  const isLinear = operands[1].term.operator === "wrap";
  return operator === "+" || operator === "-" ? areWhole : isLinear && !["**", "/"].includes(operator) && areWhole;
}

async function agreesWithNode(operator, ...inputs) {
  const values = inputs.map(([value]) => value);
  let expected;
  try {
    expected = (values.length === 1 ? evaluateUnary : evaluateBinary)(operator, ...values);
  } catch {
    return;
  }
  // A proof assumes that no integer that it computes from safe ones leaves the safe range.
  if (isHuge(expected) && !values.some(isHuge) && inputs.some(([, width]) => width !== "constant")) return;

  const operands = inputs.map(([value, width]) => operandFor(value, width));
  const result = (values.length === 1 ? unary : binary)(operator, ...operands);
  const pinned = and(...operands.map(({ term }, index) => equal(term, constantTerm(values[index]))));
  const isRight = equal(result.term, constantTerm(expected));
  const isAllowed = isExact(operator, values, operands) ? isRight : hasValueSet(result.term, result.valueSet);
  const [right, wrong] = await Promise.all([verdictOf(and(pinned, isRight)), verdictOf(and(pinned, not(isAllowed)))]);
  const label = `${operator} ${inspect(inputs)} is ${inspect(expected)}`;
  expect(result.valueSet.admits(expected), `${label}, which its shape lacks`).to.equal(true);
  expect(right, `${label}, which is ruled out`).to.equal("sat");
  if (isAllowed === isRight) expect(wrong, `${label}, and nothing else`).to.equal("unsat");
}

describe("symbolic operators", () => {
  const input = fc.tuple(primitives, fc.constantFrom(...WIDTHS));

  for (const operator of UNARY) {
    it(`${operator} agrees with Node`, () =>
      fc.assert(
        fc.asyncProperty(input, (a) => agreesWithNode(operator, a)),
        { ...runs(8), endOnFailure: true, seed: runs(1).seed + UNARY.indexOf(operator) },
      ));
  }

  for (const operator of BINARY) {
    it(`${operator} agrees with Node`, () =>
      fc.assert(
        fc.asyncProperty(input, input, (a, b) => agreesWithNode(operator, a, b)),
        { ...runs(12), endOnFailure: true, seed: runs(1).seed + BINARY.indexOf(operator) },
      ));
  }

  // A few random draws leave most operators without these.
  const EDGES = [0, -0, NaN, Infinity, -Infinity, -0.5].map((value) => [value, "number"]);

  it("agrees with Node on each edge value", () =>
    Promise.all(UNARY.flatMap((operator) => EDGES.map((a) => agreesWithNode(operator, a)))));

  for (const operator of BINARY) {
    it(`${operator} agrees with Node on each pair of edge values`, () =>
      Promise.all(EDGES.flatMap((a) => EDGES.map((b) => agreesWithNode(operator, a, b)))));
  }

  it("adds integers with one term", () => {
    const n = unknown(kinds.INTEGER);
    expect(binary("+", n, constant(1)).term).to.equal(wrap("integer", plus(unwrap("integer", n.term), int(1))));
  });

  it("does not fold a string or a bigint without bound", () => {
    let [word, power] = [constant("ab"), constant(3n)];
    for (let i = 0; i < 64; i++) [word, power] = [binary("+", word, word), binary("*", power, power)];
    expect([word.valueSet.kinds, power.valueSet.kinds]).to.deep.equal([kinds.STRING, kinds.BIGINT]);
  });
});

describe("what follows from the operators", () => {
  const FINITE = kinds.INTEGER | kinds.FRACTION | kinds.MINUS_ZERO;
  const [i, j, m, n] = [kinds.INTEGER, kinds.INTEGER, kinds.NATURAL, kinds.NATURAL].map(unknown);
  const [x, y, any, s, t] = [FINITE, FINITE, kinds.NUMBER, kinds.STRING, kinds.STRING].map(unknown);
  const object = unknown(ValueSet.objects([{ id: 1, form: "unknown", outside: true }]));
  const lift = (operand) => (typeof operand === "object" ? operand : constant(operand));
  const $ = (a, operator, b) => binary(operator, lift(a), lift(b));
  const holds = (a, operator, b) => truthy($(a, operator, b));
  const floor = (value) => unary("floor", value);

  const THEOREMS = {
    "a difference has the sign of the comparison": [holds(y, "<=", x), holds(0, "<=", $(x, "-", y))],
    "adding what is not negative loses nothing": [holds(0, "<=", y), holds(x, "<=", $(x, "+", y))],
    "a remainder is below its divisor": [holds(0, "<", n), holds($(m, "%", n), "<", n)],
    "a ring index wraps once": [holds($(m, "+", 1), "===", n), holds($($(m, "+", 1), "%", n), "===", 0)],
    "a midpoint is inside its range": [holds(i, "<", j), holds(floor($($(i, "+", j), "/", 2)), "<", j)],
    "a random index is in range": [
      and(holds(0, "<=", x), holds(x, "<", 1), holds(0, "<", n)),
      holds(floor($(x, "*", n)), "<", n),
    ],
    "a capped backoff is within its cap": [holds($($(2, "**", n), "min", 100), "<=", 100)],
    "a product of naturals is natural": [holds(0, "<=", $(m, "*", n))],
    "a set flag tests as set": [holds($($(i, "|", 4), "&", 4), "===", 4)],
    "a mask bounds its result": [holds($(any, "&", 255), "<", 256)],
    "a fraction is no integer": [holds(any, "===", i), truthy(unary("isInteger", any))],
    "keys with one prefix differ as their numbers do": [
      holds($("k", "+", i), "===", $("k", "+", j)),
      holds(i, "===", j),
    ],
    "a literal has its length": [holds(s, "===", "abc"), equal(stringLength($(s, "+", s)), int(6))],
    "only the empty string is empty": [equal(stringLength(s), int(0)), not(truthy(s))],
    "strings are totally ordered": [and(holds(s, "<=", t), holds(t, "<=", s)), holds(s, "===", t)],
    "keys compare as zeros do": [equal(equal(keyOf(x).term, keyOf(y).term), holds(x, "===", y))],
    "an object keeps its type": [holds(unary("typeof", object), "===", unary("typeof", object))],
  };
  const FALLACIES = {
    "a number equals itself": [holds(any, "===", any)],
    "adding one makes a number larger": [holds(any, "<", $(any, "+", 1))],
    "adding what is positive makes a number larger": [holds(0, "<", y), holds(x, "<", $(x, "+", y))],
    "subtraction undoes addition": [holds($($(x, "+", y), "-", y), "===", x)],
    "a product of positive numbers is positive": [and(holds(0, "<", x), holds(0, "<", y)), holds(0, "<", $(x, "*", y))],
    "a step below a bound stays within it": [holds(x, "<", 10), holds($(x, "+", 1), "<=", 10)],
    "a remainder is not negative": [holds(0, "<=", $(i, "%", 3))],
    "arithmetic on a huge constant is exact": [holds(0, "<", n), holds(2 ** 53, "<", $(2 ** 53, "+", n))],
    "an object converts the same way twice": [holds(unary("toString", object), "===", unary("toString", object))],
    "an unknown object is no function": [holds(unary("typeof", object), "===", "object")],
  };

  for (const [claims, verdict, outcome] of [
    [THEOREMS, "unsat", "proves"],
    [FALLACIES, "sat", "does not prove"],
  ]) {
    for (const [name, parts] of Object.entries(claims)) {
      it(`${outcome} that ${name}`, async () => {
        expect(await verdictOf(and(...parts.slice(0, -1), not(parts.at(-1))))).to.equal(verdict);
      });
    }
  }
});
