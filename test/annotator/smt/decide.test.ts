import { expect } from "chai";
import fc from "fast-check";
import * as build from "#annotator/smt/build";
import { decide } from "#annotator/smt/decide";
import { ground } from "#annotator/smt/ground";
import { toQuery } from "#annotator/smt/smtlib";
import { Fn, now } from "#annotator/smt/term";
import { FLOOR } from "#annotator/smt/theory";
import { newSolver } from "../../support/checker.js";
import { runs } from "../../support/numbers.js";
import { randomWorld } from "./formulas.js";

const { and, apply, atMost, divide, equal, exists, FALSE, forall, fresh, implies, int, is, less, not, or } = build;
const { plus, real, text, times, toReal, unwrap, wrap } = build;

const solver = newSolver();
const none = () => [];
const ask = (formula, options = {}) => decide(solver, formula, { hypotheses: none, ...options });
const verdictOf = async (formula, options?) => (await ask(formula, options)).verdict;

function symbol(sort, properties = {}) {
  const fn = Object.assign(new Fn("f", sort), properties);
  return Object.assign((...args) => apply(fn, ...args), { fn });
}

const [x, y, a, b, c] = ["x", "y", "a", "b", "c"].map((name) => fresh(name, "Int"));
const [p, q, f] = [symbol("Bool"), symbol("Bool"), symbol("Int")];

describe("grounding", () => {
  it("never refutes what has a model", () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), async (seed) => {
        const world = randomWorld(seed);
        const hypotheses = [world.truth(3), world.truth(4)];
        const formula = and(world.truth(4), world.truth(3), world.truth(2));
        expect(await verdictOf(formula, { hypotheses: () => hypotheses })).not.to.equal("unsat");
      }),
      { ...runs(40), endOnFailure: true },
    ));

  it("uses only the hypotheses that add something", async () => {
    const needed = forall([x, y], implies(p(x, y), less(x, y)));
    const idle = forall([x], q(x));
    const { verdict, used } = await ask(and(p(a, b), less(b, a)), { hypotheses: () => [needed, idle] });
    expect([verdict, [...used]]).to.deep.equal(["unsat", [needed]]);
  });

  it("instantiates with what a variable is compared to", async () => {
    const pending = or(and(equal(x, a), equal(y, b)), p(x, y));
    expect(await verdictOf(and(forall([x, y], implies(pending, less(x, y))), less(b, a)))).to.equal("unsat");
  });

  it("binds variables one at a time where no application has them all", async () => {
    const injective = forall([x, y], implies(and(p(x), p(y), equal(f(x), f(y))), equal(x, y)));
    expect(await verdictOf(and(injective, p(a), p(b), less(a, b), equal(f(a), f(b))))).to.equal("unsat");
  });

  it("matches a shifted index", async () => {
    const shifted = forall([x], less(int(0), f(plus(x, c))));
    expect(await verdictOf(and(shifted, equal(f(a), int(0))))).to.equal("unsat");
  });

  it("falls back on the ends of a range", async () => {
    const all = (test) => forall([x], implies(and(atMost(int(0), x), less(x, a)), test));
    expect(await verdictOf(and(all(less(f(x), b)), all(less(b, f(x))), less(int(0), a)))).to.equal("unsat");
  });

  it("finds a witness under a quantifier", async () => {
    const serial = forall([x], implies(p(x), exists([y], q(x, y))));
    expect(await verdictOf(and(serial, p(a), forall([y], not(q(a, y)))))).to.equal("unsat");
  });

  it("keeps a variable within its tags", async () => {
    const [object, value] = [symbol("Value", { tags: ["object"] })(), fresh("v", "Value")];
    const formula = and(forall([object], p(object)), not(p(value)));
    expect(await verdictOf(formula)).to.equal("sat");
    expect(await verdictOf(and(formula, is("object", value)))).to.equal("unsat");
  });

  it("stops a matching loop, and goes further when thorough", async () => {
    const formula = and(forall([x], implies(p(x), p(f(x)))), p(a), not(p(f(f(f(f(f(b))))))), equal(a, b));
    expect(ground(formula, none).truncated).to.equal(true);
    const g = symbol("Int");
    const climbs = forall([x], implies(q(x), and(q(g(x)), equal(g(x), plus(x, int(1))), less(x, int(5)))));
    expect(await verdictOf(and(climbs, q(int(0))))).to.equal("sat");
    expect(await verdictOf(and(climbs, q(int(0))), { thorough: true })).to.equal("unsat");
  });

  it("follows a long chain of definitions, and cuts off an endless one", async () => {
    let last = symbol("Int", { axioms: [(result) => equal(result, int(0))] });
    for (let step = 0; step < 100; step++) {
      const before = last;
      last = symbol("Int", { axioms: [(result) => equal(result, plus(before(result.args[0]), int(1)))] });
    }
    expect(await verdictOf(less(last(a), int(100)))).to.equal("unsat");
    const endless = symbol("Int", { axioms: [(result) => less(result, endless(result))] });
    expect(await verdictOf(less(endless(a), b))).to.equal("sat");
  });

  it("knows that a new object is none that existed", async () => {
    const before = symbol("Value", { settledAt: now() })();
    const made = symbol("Int", { allocatedAt: now() })();
    const after = symbol("Value", { settledAt: now() })();
    const holds = (field) => and(equal(field, wrap("object", a)), equal(a, made));
    expect([await verdictOf(holds(before)), await verdictOf(holds(after))]).to.deep.equal(["unsat", "sat"]);
  });
});

describe("a query", () => {
  it("needs no solver if it is false", async () => {
    expect((await decide(undefined, FALSE, { hypotheses: none })).verdict).to.equal("unsat");
  });

  it("holds none of the user's text, and does not depend on it", () => {
    const query = (name) => toQuery([equal(fresh(name, "Value"), wrap("string", text(name)))], []).text;
    expect(query('") (assert false) ;')).to.equal(query("other"));
  });

  it("grows with the graph of a term, not its tree", () => {
    let term = a;
    for (let step = 0; step < 200; step++) term = f(term, term);
    expect(toQuery([less(term, b)], []).text.length).to.be.below(10_000);
  });

  it("can have real quantifiers", async () => {
    const flag = symbol("Value", { tags: ["boolean", "null"] })();
    const shared = f(f(f(plus(x, y))));
    const nested = forall([x, flag], exists([y], and(p(shared, flag), less(shared, x))));
    const { verdict } = await solver.solve(toQuery([nested, forall([y], not(p(y, wrap("null"))))], []));
    expect(verdict).to.equal("unsat");
  });

  it("gives a model", async () => {
    const [word, half, other] = [fresh("s", "Value"), fresh("h", "Value"), fresh("o", "Value")];
    const everywhere = forall([x], p(x));
    const formula = and(
      equal(word, wrap("string", text("hi"))),
      equal(half, wrap("fraction", real(-2.25))),
      equal(other, wrap("null")),
      equal(a, int(-7)),
      not(everywhere),
    );
    const values = [half, other, a, unwrap("fraction", half), everywhere];
    const { model } = await ask(formula, { values: [word, ...values] });
    expect(model.textOf(model.get(word).payload)).to.equal("hi");
    const expected = [{ tag: "fraction", payload: -2.25 }, { tag: "null" }, -7n, -2.25, false];
    expect(values.map((value) => model.get(value))).to.deep.equal(expected);
  });

  it("keeps the value of each sum, multiple and floor of Reals", () => {
    const eighths = fc.integer({ min: -40, max: 40 }).map((n) => n / 8);
    const [u, v] = [fresh("u", "Real"), fresh("v", "Real")];
    return fc.assert(
      fc.asyncProperty(eighths, eighths, eighths, fc.constantFrom(-4, 0.5, 2), async (i, j, k, d) => {
        const term = divide("/", plus(times(real(k), u), plus(v, toReal(apply(FLOOR, u)))), real(d));
        const pinned = and(equal(u, real(i)), equal(v, real(j)));
        const isRight = equal(term, real((k * i + j + Math.floor(i)) / d));
        expect(await verdictOf(and(pinned, isRight))).to.equal("sat");
        expect(await verdictOf(and(pinned, not(isRight)))).to.equal("unsat");
      }),
      runs(20),
    );
  });
});
