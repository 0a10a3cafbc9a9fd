import { expect } from "chai";
import { readFileSync } from "node:fs";
import { Session } from "#annotator/driver/session";
import { verdictOf } from "#annotator/report/summary";
import { project, ROOT } from "../../support/project.js";

const BASELINE = "relyloop.baseline.json";
const TAKE = "take(): void { this.left -= 1; }";
const stock = (...members: string[]) =>
  [
    'import { invariant } from "relyloop";',
    "@invariant((self) => self.left >= 0)",
    "export class Stock {",
    "left = 1;",
    ...members,
    "}",
  ].join("\n");

describe("accepted failures", () => {
  const folder = project();
  // One session for all, so that the compiler and the solver start once.
  const options = { cwd: folder.root, cache: false, jobs: 1, paths: [], onBaselineUpdated: undefined };
  const session = new Session(options);
  after(() => session.close());
  beforeEach(() => folder.write({ src: null, [BASELINE]: null }));

  async function check(files, more = {}) {
    folder.write(files);
    Object.assign(options, { paths: [], onBaselineUpdated: undefined }, more);
    const result = await session.check(await session.snapshot());
    return { ...result, messages: result.diagnostics.map(({ message }) => message) };
  }
  const record = (files, more = {}) => check(files, { onBaselineUpdated() {}, ...more });

  describe("relyloop-expect", () => {
    const EXPECT = "// relyloop-expect invariant: one caller";

    it("turns a failure on its line, or on the next line of code, into an assumption", async () => {
      for (const member of [`${TAKE} ${EXPECT}`, `${EXPECT}\n// more\n${TAKE}`, `/* ${EXPECT.slice(3)} */ ${TAKE}`]) {
        const result = await check({ "src/a.ts": stock(member) });
        expect(result.ok, member).to.equal(true);
        expect(result.assumptions.at(-1)).to.include({ kind: "expected", reason: "one caller" });
        expect(verdictOf(result)).to.match(/^Passed with 1 accepted failure\./);
      }
    });

    it("covers no other line", async () => {
      const result = await check({ "src/a.ts": stock(`${TAKE} ${EXPECT}`, "drop(): void { this.left = -1; }") });
      expect(result.diagnostics.map(({ entry }) => entry)).to.deep.equal(["Stock.drop"]);
      expect(verdictOf(result)).to.equal("Not proved: 1 problem, and 1 accepted failure.");
    });

    it("is not text in a string", async () => {
      const { messages } = await check({ "src/a.ts": stock(`take(): string { this.left -= 1; return "${EXPECT}"; }`) });
      expect(messages)
        .to.have.length(1)
        .and.match(/Stock.take can break/);
    });

    it("is an error once it is not needed, even under --update-baseline", async () => {
      const result = await record({ "src/a.ts": stock(`take(): void {} ${EXPECT}`) });
      expect(result.messages).to.deep.equal([
        "relyloop-expect is not needed: line 5 has no failure of the rule invariant",
      ]);
      expect(result.ok).to.equal(false);
    });

    it("covers nothing without its reason or with another rule", async () => {
      for (const [comment, complaint] of [
        ["invariant", "needs a rule and a reason"],
        ["invariant:", "needs a rule and a reason"],
        ["invariant one caller", "needs a rule and a reason"],
        ["invarient: one caller", 'names no rule: "invarient"'],
        ["assert: one caller", "is not needed"],
      ]) {
        const { messages } = await check({ "src/a.ts": stock(`${TAKE} // relyloop-expect ${comment}`) });
        expect(messages).to.have.length(2);
        expect(messages[1]).to.include(complaint);
      }
    });

    it("is left alone outside the paths that were asked for", async () => {
      const files = { "src/a.ts": stock(`${TAKE} ${EXPECT}`), "src/b.ts": stock().replace("Stock", "Other") };
      expect((await check(files, { paths: ["src/b.ts"] })).messages).to.deep.equal([]);
    });
  });

  describe("the baseline", () => {
    const stored = readFileSync(`${ROOT}/test/stored/baseline-1.json`, "utf8");

    it("of version 1 is written and read as it always was", async () => {
      expect((await record({ "src/a.ts": stock(TAKE) })).ok).to.equal(true);
      expect(folder.read(BASELINE)).to.equal(stored);
      const result = await check({});
      expect(result.assumptions.at(-1)).to.include({ kind: "baseline", line: 5 });
      expect(verdictOf(result)).to.match(/^Passed with 1 accepted failure\./);
    });

    it("keeps a failure that is moved to another line and file, and reformatted", async () => {
      const moved = `\n\n${stock("put(): void { this.left += 1; }", TAKE).replace("left >= 0", "left\n>=0")}`;
      expect(await check({ [BASELINE]: stored, "src/moved/b.ts": moved })).to.deep.include({ ok: true, notes: [] });
    });

    it("keeps failures in callbacks and in callers, whatever their order", async () => {
      const members = [
        TAKE,
        "viaTake(): void { this.take(); }",
        "later(): void { setTimeout(() => { this.left -= 2; }, 1); }",
        "async slow(): Promise<void> { await null; this.left -= 3; }",
      ];
      await record({ "src/a.ts": stock(...members) });
      const result = await check({ "src/a.ts": stock("", ...members.reverse()) });
      expect(result).to.deep.include({ messages: [], notes: [] });
    });

    it("fails on a new failure, also one just like a recorded one", async () => {
      const added = await check({ [BASELINE]: stored, "src/a.ts": stock(TAKE, "drop(): void { this.left = -1; }") });
      expect(added.diagnostics.map(({ entry }) => entry)).to.deep.equal(["Stock.drop"]);
      for (const paths of [[], ["src/0.ts"]]) {
        const copied = await check({ "src/a.ts": stock(TAKE), "src/0.ts": stock(TAKE) }, { paths });
        expect(copied.diagnostics.map(({ file }) => file)).to.deep.equal([folder.path("src/0.ts")]);
      }
    });

    it("says when a failure is gone", async () => {
      const { ok, notes } = await check({ [BASELINE]: stored, "src/a.ts": stock() });
      expect(ok).to.equal(true);
      expect(notes[0].text).to.include("1 failure in the baseline did not occur");
    });

    it("is not recorded from a part of the project", async () => {
      const files = { [BASELINE]: stored, "src/a.ts": stock(TAKE), "src/b.ts": "export {};" };
      expect(await record(files, { paths: ["src/b.ts"] }).catch(String)).to.include("records a whole project");
      expect(folder.read(BASELINE)).to.equal(stored);
    });

    it("is refused if it is damaged or from a later version", async () => {
      const outcome = (text) => check({ [BASELINE]: text, "src/a.ts": stock(TAKE) }).catch(String);
      expect(await outcome(`<<<<<<< HEAD\n${stored}`)).to.include("relyloop.baseline.json is not valid JSON");
      expect(await outcome('{ "version": 2 }')).to.include("needs a later relyloop");
    });
  });
});
