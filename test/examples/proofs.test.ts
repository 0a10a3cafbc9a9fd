import { expect } from "chai";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { disk } from "#annotator/support/file-system";
import { verify } from "#annotator/driver/pipeline";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { unreachableOf } from "../soundness/oracle/coverage.js";
import { BRIEF, newSolver, sourcesAt } from "../support/checker.js";
import { ROOT } from "../support/project.js";
import { ALL_CASES } from "../support/slow.js";
import { applyTwin, twinsOf } from "./twins.js";

const SLOW = /^cache\.(stale-timer|flush)|^reconnect\.(two-loops|late-close|revives)|^pool\.(ignores|forgets)/;
const EXAMPLES = join(ROOT, "examples");
// The gallery has its twins beside it, and the quota rests on a trusted adapter. atomicity.test.ts has both.
const names = readdirSync(EXAMPLES).filter(
  (name) => disk.kind(join(EXAMPLES, name)) === "directory" && !["gallery", "quota"].includes(name),
);

for (const name of names) {
  describe(`the checker on the ${name} example`, () => {
    const folder = join(EXAMPLES, name);

    it("proves it, with nothing taken on trust", async () => {
      const report = await verify(sourcesAt(folder), newSolver(), BRIEF);
      expectProved(report);
      expect(unreachableOf(report.notes)).to.deep.equal([]);
      expect(report.assumptions).to.deep.equal([]);
      expect(twinsOf(name), "its twins").not.to.deep.equal([]);
    });

    for (const twin of twinsOf(name).filter((each) => ALL_CASES || !SLOW.test(each.name))) {
      it(`rejects ${twin.name}`, async () => {
        const read = (path) => (path === join(folder, twin.file) ? Buffer.from(applyTwin(twin)) : disk.read(path));
        expectRejected(await verify(sourcesAt(folder, { ...disk, read }), newSolver(), BRIEF), twin.rules);
      });
    }
  });
}
