import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { expect } from "chai";

describe("relyloop/mocha", () => {
  let report: Record<"tests" | "passes" | "failures" | "pending", { title: string; err: { message: string } }[]>;
  let warnings: string;

  before(() => {
    // Mocha can't find this package by its name from inside the package's own node_modules.
    const [mocha, plugin] = ["mocha/bin/mocha.js", "relyloop/mocha"].map((name) =>
      createRequire(import.meta.url).resolve(name),
    );
    const fixture = fileURLToPath(new URL("mocha.fixture.ts", import.meta.url));
    const args = ["--import=tsx", mocha, "--no-config", "--require", plugin, "--reporter", "json", fixture];
    const { stdout, stderr, signal } = spawnSync(process.execPath, args, { encoding: "utf8", timeout: 50_000 });
    expect(signal, "mocha ends by itself").to.equal(null);
    [report, warnings] = [JSON.parse(stdout), stderr];
  });

  it("fails exactly the tests during which an annotation broke", () => {
    expect(report.failures.map(({ title }) => title.split(":")[0])).to.deep.equal(Array(5).fill("fails"));
    expect(report.passes.map(({ title }) => title.split(":")[0])).to.deep.equal(Array(5).fill("passes"));
    expect(report.pending).to.have.length(1);
    for (const { err } of report.failures) expect(err.message).to.match(/precondition/);
  });

  it("reports the tasks that a test left pending, and not a suite's", () => {
    expect(warnings).to.match(
      /^relyloop: "a suite passes: and leaves a timer" left 1 task pending:\n {2}Door.shut\(\), posted at .*fixture.ts:\d+:\d+\n$/,
    );
  });
});
