import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkLinearizable } from "relyloop/testing";
import { verify } from "#annotator/driver/pipeline";
import { disk } from "#annotator/support/file-system";
import { RedisCounters } from "#examples/quota/counters";
import { Quota } from "#examples/quota/quota";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { BRIEF, newSolver, sourcesAt, sourcesOf } from "../support/checker.js";
import { ROOT } from "../support/project.js";
import { applyTwin, twinsOf } from "./twins.js";

describe("the quota example", () => {
  const folder = join(ROOT, "examples", "quota");

  it("is proved, with only its adapter taken on trust", async () => {
    const report = await verify(sourcesAt(folder), newSolver(), BRIEF);
    expectProved(report);
    expect(report.assumptions.map(({ text }) => text)).to.deep.equal(["RedisCounters acts like PlainCounters"]);
  });

  it("has a twin whose failure names the read, the await and the write", async () => {
    const [twin] = twinsOf("quota");
    const read = (path) => (path === join(folder, twin.file) ? Buffer.from(applyTwin(twin)) : disk.read(path));
    const report = await verify(sourcesAt(folder, { ...disk, read }), newSolver());
    expectRejected(report, twin.rules);
    const [{ message, labels }] = report.diagnostics;
    expect(message).to.include("this.counters.get(user)");
    expect(labels.map(({ line }) => line)).to.deep.equal([15, 15, 17]);
  });

  it("runs under the explorer with no Redis, since the model stands in", async () => {
    const create = () => new Quota(new RedisCounters(undefined), 1);
    const { exhaustive } = await checkLinearizable({ create, calls: [["use", "u"]], concurrency: 2 });
    expect(exhaustive).to.equal(true);
  });
});

describe("the checker on the gallery", () => {
  const sourceOf = (name) => readFileSync(join(ROOT, "examples", "gallery", `${name}.ts`), "utf8");
  const withoutTwin = (source) => source.slice(0, source.lastIndexOf("\n/**"));

  for (const name of ["counter", "stock", "pair-snapshot"])
    it(`proves ${name}`, async () =>
      expectProved(await verify(sourcesOf(withoutTwin(sourceOf(name))), newSolver(), BRIEF)));

  // The counter's twin is atomic, and only hangs.
  for (const name of ["stock", "pair-snapshot"])
    it(`rejects the twin of ${name}`, async () =>
      expectRejected(await verify(sourcesOf(sourceOf(name)), newSolver(), BRIEF), ["atomic"]));
});
