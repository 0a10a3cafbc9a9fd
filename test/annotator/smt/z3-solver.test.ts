import { expect } from "chai";
import { readdirSync } from "node:fs";
import { parseSExpressions } from "#annotator/smt/solver/s-expression";
import { Z3Solver } from "#annotator/smt/solver/z3-solver";
import { Z3Pool } from "#annotator/smt/solver/z3/pool";
import { newSolver } from "../../support/checker.js";
import { Folder } from "../../support/project.js";

/** Unsatisfiable, and far beyond any limit that these tests set. */
function pigeons(holes) {
  const names = Array.from({ length: holes + 1 }, (_, index) => `p${index}`);
  const placed = names.map((name) => `(declare-const ${name} Int)(assert (<= 1 ${name} ${holes}))`);
  return `${placed.join("")}(assert (distinct ${names.join(" ")}))`;
}

const quantified = (n) => `(declare-datatypes ((V 0)) (((none) (some (it Int)))))
  (declare-fun pending (V) Bool) (declare-const v V)
  (assert (forall ((x V)) (=> (pending x) (= x (some ${n})))))
  (assert (pending v)) ${n % 2 ? `(assert (distinct (it v) ${n}))` : ""}`;

const withoutWork = (answer) => Object.fromEntries(Object.entries(answer).filter(([key]) => key !== "work"));

describe("the Z3 solver", () => {
  it("answers hundreds of queries at once, each rightly", async () => {
    const solver = newSolver();
    const numbers = [...Array(300).keys()];
    const answers = await Promise.all(numbers.map((n) => solver.solve({ text: quantified(n), values: ["v"] })));
    const right = (n) => (n % 2 ? { verdict: "unsat" } : { verdict: "sat", values: [["some", String(n)]] });
    expect(answers.map(withoutWork)).to.deep.equal(numbers.map(right));
  });

  it("gives a query the same model whatever was asked before", async () => {
    const text =
      "(declare-const a Int)(declare-const b Int)(declare-fun f (Int) Int)(assert (> (f a) (f b) (+ a b) 7))";
    const query = { text, values: ["a", "b", "(f a)"] };
    const first = await newSolver().solve(query);
    await newSolver().solve({ text: `(set-option :smt.random_seed 9)${pigeons(5)}` });
    await newSolver().solve({ text: `; ${"large ".repeat(500_000)}\n${pigeons(12)}`, effort: 0.01 });
    expect(first.verdict).to.equal("sat");
    expect(await newSolver().solve(query)).to.deep.equal(first);
  });

  for (const [fault, text] of Object.entries({
    "an undeclared name": "(assert missing)(assert false)",
    "an open parenthesis": "(assert false)(assert (and true",
    "a NUL": "(assert false)\0(assert",
    "a check-sat of its own": "(assert false)(check-sat)",
  })) {
    it(`proves nothing from a query with ${fault}`, async () => {
      expect((await newSolver().solve({ text })).verdict).to.equal("unknown");
    });
  }

  it("stops at the resource limit, and may store that", async () => {
    const solver = newSolver();
    const answer = await solver.solve({ text: pigeons(14), effort: 0.01 });
    expect(answer).to.include({ verdict: "unknown", reason: "the solver reached its resource limit" });
    expect(answer.work).to.be.above(1000);
    expect(solver.repeatable).to.equal(true);
  });

  it("stops a worker that is over time, stores nothing of it, and goes on", async () => {
    const pool = new Z3Pool(1);
    const store = new Map();
    const solver = new Z3Solver(pool, { store, limits: { resourceLimit: 4e9, timeoutSeconds: 0.2 } });
    const slow = solver.solve({ text: pigeons(20) });
    const next = new Z3Solver(pool).solve({ text: "(assert false)" });
    expect(await slow).to.deep.equal({ verdict: "unknown", reason: "the solver ran out of time after 0.2 s" });
    expect((await next).verdict).to.equal("unsat");
    expect([store.size, solver.repeatable]).to.deep.equal([0, false]);
    pool.close();
  });

  it("leaves open queries undecided when it is closed", async () => {
    const pool = new Z3Pool(1);
    const answer = new Z3Solver(pool).solve({ text: "(assert false)" });
    pool.close();
    expect((await answer).verdict).to.equal("unknown");
  });

  it("reuses an answer only for the same text, values and limit", async () => {
    const store = new Map();
    const query = { text: quantified(2) };
    await newSolver({ store }).solve(query);
    const solver = newSolver({ store });
    await Promise.all(
      [query, query, { ...query, effort: 0.5 }, { ...query, values: ["v"] }].map((q) => solver.solve(q)),
    );
    expect(solver.counts).to.deep.equal({ solved: 2, reused: 1 });
  });

  it("dumps a query as a script with its answer", async () => {
    const folder = new Folder();
    await newSolver({ dumpTo: folder.root }).solve({ text: "(assert false)" });
    expect(readdirSync(folder.root).map((name) => folder.read(name))).to.deep.equal([
      "(set-info :status unsat)\n(set-logic ALL)\n(assert false)\n(check-sat)\n",
    ]);
  });

  it("reads strings, quoted symbols and comments in s-expressions", () => {
    expect(parseSExpressions('(a ("b "")" |c )|)) ; (\n d (open')).to.deep.equal([["a", ['"b "")"', "|c )|"]], "d"]);
  });
});
