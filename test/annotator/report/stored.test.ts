// The files of test/stored are what version 0.1.0 wrote or read. They must never be edited.
import { Ajv } from "ajv";
import { expect } from "chai";
import { discover } from "#annotator/project/index";
import { disk } from "#annotator/support/file-system";
import { Folder, project, ROOT } from "../../support/project.js";

const repository = new Folder(ROOT);
const stored = (name: string) => repository.read(`test/stored/${name}`);

/** Sentences are for people, and may change. So may the number of obligations that a fact is split into. */
const FREE = ["message", "when", "help", "proved"];

/** `now` has all that `then` had. It may have further fields, and further items in a list. */
function expectToKeep(now, then, path = "") {
  if (Array.isArray(then)) {
    const keeps = (item, old) => {
      try {
        return (expectToKeep(item, old), true);
      } catch {
        return false;
      }
    };
    for (const old of then)
      expect(
        now.some((item) => keeps(item, old)),
        `${path} has ${JSON.stringify(old)}`,
      ).to.equal(true);
  } else if (typeof then === "object") {
    for (const [key, value] of Object.entries(then)) {
      if (FREE.includes(key)) expect(now[key], key).to.be.a(typeof value);
      else expectToKeep(now[key], value, `${path}/${key}`);
    }
  } else expect(now, path).to.equal(then);
}

describe("what version 0.1.0 stored", () => {
  const folder = project({
    "relyloop.config.json": stored("config-1.json"),
    "server.ts": stored("report-1-source.txt"),
  });
  const isValid = new Ajv().compile(JSON.parse(repository.read("schemas/report.schema.json")));

  it("a configuration means what it did", () => {
    const [{ configuration }] = discover([], disk, folder.root);
    expect(configuration).to.include({ resourceLimit: 7_000_000, timeoutSeconds: 30 });
    const excluded = ["a.test.ts", "generated/a.ts", "test/a.ts"].map((name) =>
      configuration.excludes(folder.path(name)),
    );
    expect(excluded).to.deep.equal([true, true, false]);
  });

  it("a JSON report is valid, and today's report on the same program has all its fields", () => {
    const then = JSON.parse(stored("report-1.json"));
    const now = JSON.parse(folder.relyloop("check", "--format=json").stdout);
    for (const report of [then, now]) expect(isValid(report), JSON.stringify(isValid.errors)).to.equal(true);
    expectToKeep(now, then);
  });
});
