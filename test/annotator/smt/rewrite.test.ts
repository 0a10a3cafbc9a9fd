import { expect } from "chai";
import fc from "fast-check";
import { and, apply, equal, forall, fresh, int, less, minus, plus, TRUE } from "#annotator/smt/build";
import { functionsIn, rewriter, substitute, subterms } from "#annotator/smt/rewrite";
import { Fn } from "#annotator/smt/term";
import { runs } from "../../support/numbers.js";
import { randomWorld } from "./formulas.js";

const [x, y, z] = ["x", "y", "z"].map((name) => fresh(name, "Int"));
const f = new Fn("f", "Int");

describe("terms", () => {
  it("mean the same once simplified and bound", () => {
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const world = randomWorld(seed);
        return world.evaluate(world.truth(4));
      }),
      runs(300),
    );
  });

  it("are one object if only the names of their variables differ", () => {
    expect(forall([x], equal(apply(f, x), y))).to.equal(forall([z], equal(y, apply(f, z))));
  });

  it("cancel a shift", () => {
    const shift = plus(y, int(2));
    expect(plus(minus(x, shift), shift)).to.equal(x);
  });
});

describe("rewriting", () => {
  it("simplifies as it rebuilds", () => {
    expect(substitute(less(x, plus(y, int(1))), new Map([[x, y]]))).to.equal(TRUE);
  });

  it("replaces the outermost match, and does not look into a replacement", () => {
    const map = new Map([
      [apply(f, x), x],
      [x, z],
    ]);
    expect(substitute(less(apply(f, x), x), map)).to.equal(less(x, z));
  });

  it("neither captures nor replaces a bound variable", () => {
    const formula = and(less(x, z), forall([x], less(x, y)));
    expect(
      substitute(
        formula,
        new Map([
          [y, x],
          [x, y],
        ]),
      ),
    ).to.equal(and(less(y, z), forall([z], less(z, x))));
    const constantsToZero = rewriter((term) => (term.fn ? int(0) : undefined));
    expect(constantsToZero(forall([x], less(x, y)))).to.equal(forall([x], less(x, int(0))));
  });

  it("finds free functions only", () => {
    expect([...functionsIn(forall([x], less(apply(f, x), y)))]).to.deep.equal([f, y.fn]);
  });

  it("takes a deep graph in its stride", () => {
    const tower = (base) => Array.from({ length: 20_000 }).reduce((term) => apply(f, term, term), base);
    expect(substitute(tower(x), new Map([[x, y]])) === tower(y)).to.equal(true);
    expect([...subterms(tower(x))]).to.have.length(20_001);
  });
});
