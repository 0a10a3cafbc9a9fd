import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { runsUnreachable, unreachableOf } from "../soundness/oracle/coverage.js";
import { BRIEF, newSolver, sourcesOf } from "../support/checker.js";
import { ALL_CASES } from "../support/slow.js";
import { variantsIn } from "./variants.js";

for (const folder of ["core", "language", "async", "inference", "promises", "traps"] as const) {
  describe(`the checker on the ${folder} cases`, () => {
    const variants = variantsIn(folder);
    const keepsAllTwins = ALL_CASES || folder === "core" || folder === "traps";
    for (const [index, { name, source, broken, rules, proofOptional }] of variants.entries()) {
      if (broken && variants[index - 1].broken && !keepsAllTwins) continue;
      if (source.includes("\n// slow\n") && !ALL_CASES) continue;
      const check = () => verify(sourcesOf(source), newSolver(), BRIEF);
      if (broken) it(`rejects ${name}`, async () => expectRejected(await check(), rules));
      else if (!proofOptional) it(`proves ${name}`, async () => {
          const report = await check();
          expectProved(report);
          // With no driver to run it, a case must have no statement that is taken for unreachable.
          if (!source.includes("export default")) return void expect(unreachableOf(report.notes)).to.deep.equal([]);
          expect(await (await runsUnreachable(source, report.notes, 100))?.story()).to.equal(undefined);
        });
    }
  });
}
