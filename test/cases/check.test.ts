import { verify } from "#annotator/driver/pipeline";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { newSolver, sourcesOf } from "../support/checker.js";
import { variantsIn } from "./variants.js";

for (const folder of ["core", "language", "async", "inference", "traps"] as const) {
  describe(`the checker on the ${folder} cases`, () => {
    for (const { name, source, broken, rules, proofOptional } of variantsIn(folder)) {
      const check = () => verify(sourcesOf(source), newSolver());
      if (broken) it(`rejects ${name}`, async () => expectRejected(await check(), rules));
      else if (!proofOptional) it(`proves ${name}`, async () => expectProved(await check()));
    }
  });
}
