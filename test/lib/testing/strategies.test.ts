import assert from "node:assert";
import { expect } from "chai";
import fc from "fast-check";
import { sleep } from "relyloop";
import { choose, explore } from "relyloop/testing";
import { Search } from "#lib/testing/search/search";
import { inSession } from "#lib/testing/simulation/session";
import { ExhaustiveStrategy } from "#lib/testing/strategies/exhaustive";
import { Frontier } from "#lib/testing/strategies/frontier";
import { Prng } from "#lib/testing/support/prng";
import { reorder, twostage } from "../../../bench/testing/hard-bugs.mjs";
import { failureOf, rejectionOf } from "./support.js";

type Tree = Tree[];
const tree = fc.letrec<{ tree: Tree }>((tie) => ({
  tree: fc.oneof({ maxDepth: 5 }, fc.constant([]), fc.array(tie("tree"), { minLength: 1, maxLength: 4 })),
})).tree;
const leavesOf = (node: Tree, path = ""): string[] =>
  node.length === 0 ? [path] : node.flatMap((child, i) => leavesOf(child, path + i));

describe("the exhaustive strategy", () => {
  it("reaches each leaf of a tree of choices once, however little it may remember", async () => {
    const property = fc.asyncProperty(
      fc.array(tree, { minLength: 2, maxLength: 4 }),
      fc.constantFrom(0, 60, 1e6),
      async (root, capacity) => {
        const reached: string[] = [];
        const test = () => {
          let path = "";
          for (let node = root; node.length > 0; node = node[Number(path.at(-1))])
            path += choose(...([...node.keys()] as [number]));
          reached.push(path);
        };
        const search = new Search(
          { test },
          new ExhaustiveStrategy(new Prng(1), { frontier: new Frontier(capacity) }),
          10,
        );
        await inSession("test", undefined, () => search.run(Infinity));
        expect(reached.sort()).to.deep.equal(leavesOf(root));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe("the random strategies", () => {
  const ordersOf = async (options: object) => {
    const orders: number[][] = [];
    const test = () => {
      const order = orders[orders.push([]) - 1];
      for (const n of [1, 2, 3]) setTimeout(() => order.push(n));
    };
    return { ...(await explore(test, { maxSchedules: 60, ...options })), orders: orders.map(String) };
  };

  for (const strategy of ["random", "pct", "uniform"]) {
    it(`${strategy} follows its seed, and never claims to be exhaustive`, async () => {
      const first = await ordersOf({ strategy, seed: 1 });
      expect(first).to.include({ schedules: 60, exhaustive: false });
      expect(new Set(first.orders).size).to.equal(6);
      expect(await ordersOf({ strategy, seed: 1 })).to.deep.equal(first);
      expect(await ordersOf({ strategy, seed: 2 })).to.not.deep.equal(first);
    });
  }

  it("PCT holds one activity back for long, which a random walk does not", async () => {
    const test = async () => {
      let done = false;
      setTimeout(() => assert(!done));
      for (let i = 0; i < 40; i++) await sleep(0);
      done = true;
    };
    await explore(test, { strategy: "random", maxSchedules: 100 });
    await failureOf((options) => explore(test, { strategy: "pct", maxSchedules: 100, ...options }));
  });

  it("uniform finds reorder and twostage at ten tasks, and so does the default search", async () => {
    for (const program of [reorder(10), twostage(10)]) {
      for (const strategy of ["uniform", "exhaustive"] as const) {
        expect(await rejectionOf(explore(() => program(() => sleep(0)), { strategy }))).to.include({ rule: "assert" });
      }
    }
  });
});
