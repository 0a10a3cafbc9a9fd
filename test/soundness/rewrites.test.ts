import { expect } from "chai";
import { Random } from "./generator/random.js";
import { REWRITES } from "./rewrites.js";
import { isProved, rewrittenTwins } from "./rewritten.js";

describe("a broken program stays rejected", () => {
  const random = new Random(1);
  const all = rewrittenTwins(["traps"], random);
  for (const change of Object.keys(REWRITES)) {
    it(`after a rewrite that ${change}`, async () => {
      const chosen = random.some(
        all.filter(({ title }) => title.endsWith(change)),
        2,
      );
      expect(chosen).to.have.length(2);
      for (const each of chosen)
        expect(await isProved(each), `${each.title}\n${each.files["case.ts"]}`).to.equal(false);
    });
  }
});
