import { expect } from "chai";
import fc from "fast-check";
import { basename } from "node:path";
import { verifyProjects } from "#annotator/driver/projects";
import { Session } from "#annotator/driver/session";
import { disk } from "#annotator/support/file-system";
import { InputError } from "#annotator/support/input-error";
import { check } from "relyloop/annotator";
import { newSolver, parsed } from "../../support/checker.js";
import { BREAKING_EDIT, BROKEN, closer, PROVED } from "../../support/programs.js";
import { COMPILER_OPTIONS, type Folder, project } from "../../support/project.js";

/** With no cache of any kind but the syntax trees. */
const uncached = (folder: Folder, paths: string[] = []) =>
  verifyProjects({
    cwd: folder.root,
    paths,
    files: disk,
    parsed,
    solverFor: ({ configuration }) => newSolver({ limits: configuration }),
  });
const failures = ({ diagnostics }) =>
  diagnostics.map(
    ({ rule, entry, target, file, line, column }) => `${basename(file)}:${line}:${column} ${rule} ${entry} ${target}`,
  );
const SIBLING = ["closer.ts:7:5 sibling Closer.close Writer.write"];
const messageOf = (error) => (error instanceof InputError ? error.message : Promise.reject(error));

describe("a check with paths", () => {
  it("reports a broken sibling for the file on either side", async () => {
    const folder = project(BROKEN);
    for (const path of ["src/closer.ts", "src/writer.ts", "src", "tsconfig.json"]) {
      expect(failures(await uncached(folder, [path])), path).to.deep.equal(SIBLING);
    }
  });

  it("leaves out a failure that does not depend on them", async () => {
    const folder = project({ ...BROKEN, "src/other.ts": "export const unrelated = 1;" });
    expect((await uncached(folder, ["src/other.ts"])).ok).to.equal(true);
  });

  it("names a path that holds no checked file", async () => {
    const folder = project({ ...PROVED, "src/a.test.ts": "" });
    expect((await uncached(folder, ["src/a.test.ts", "src/writer.ts"])).skipped).to.deep.equal([
      folder.path("src/a.test.ts"),
    ]);
    expect(await uncached(folder, ["src/a.test.ts"]).catch(messageOf)).to.include(
      "no checked file of tsconfig.json is at src/a.test.ts",
    );
  });
});

describe("a check of a real project", () => {
  it("goes through a workspace, past a package that has no use for relyloop and does not compile", async () => {
    const folder = project({ "package.json": { type: "module", workspaces: ["*"] }, "tsconfig.json": null });
    const tsconfig = { "tsconfig.json": { compilerOptions: COMPILER_OPTIONS } };
    folder.at("server").write({ ...tsconfig, ...BROKEN });
    folder.at("site").write({ ...tsconfig, "a.ts": "const n: number = '';" });
    expect(failures(await uncached(folder))).to.deep.equal(SIBLING);
  });

  it("sees through aliased, namespace and re-exported imports, in CommonJS", async () => {
    const folder = project({
      ...BROKEN,
      "package.json": { type: "commonjs" },
      "src/loop.ts": `export { pre as requires } from "relyloop";\nexport * from "relyloop";`,
      "src/writer.ts": PROVED["src/writer.ts"]
        .replace(/.*/, `import * as loop from "relyloop"; import { post as later, requires } from "./loop.js";`)
        .replaceAll("@handler", "@loop.handler")
        .replace("@pre", "@requires")
        .replace("post(", "later("),
    });
    expect(failures(await uncached(folder))).to.deep.equal(SIBLING);
    expect((await uncached(folder.write({ "src/closer.ts": PROVED["src/closer.ts"] }))).ok).to.equal(true);
  });

  it("gives the same place in UTF-16 with CRLF, under a path with spaces", async () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const files = Object.entries(BROKEN).map(([name, text]) => [`my données/${name}`, saved(text)]);
    expect(failures(await uncached(project(Object.fromEntries(files))))).to.deep.equal(SIBLING);
  });

  it("refuses code that is nested too deeply for the compiler", async () => {
    const folder = project({
      ...PROVED,
      "src/deep.ts": `export const n = ${"(".repeat(50_000)}1${")".repeat(50_000)};`,
    });
    expect(await uncached(folder).catch(messageOf)).to.include("nested too deeply");
    expect((await uncached(folder.write({ "src/deep.ts": null }))).ok).to.equal(true);
  });
});

describe("the cache", () => {
  const withLimit = (type) => ({
    "node_modules/limits/package.json": { name: "limits", types: "index.d.ts" },
    "node_modules/limits/index.d.ts": `export declare const limit: ${type};`,
  });
  const EDITS = [
    BREAKING_EDIT,
    { "src/closer.ts": PROVED["src/closer.ts"] },
    { "src/closer.ts": `\n\n${closer("c.open = false;")}` },
    { "src/closer.ts": null },
    { "src/second.ts": closer("c.open = c.ended;").replace("Closer", "Second") },
    { "src/second.ts": null },
    { "src/limit.ts": `import { limit } from "limits";\nexport const most: number = limit;` },
    { "src/limit.ts": null },
    withLimit("string"),
    withLimit("number"),
    { "relyloop.config.json": { version: 1, exclude: ["src/closer.ts"] } },
    { "relyloop.config.json": { version: 1, resourceLimit: 1 } },
    { "relyloop.config.json": null },
    { "tsconfig.json": { compilerOptions: COMPILER_OPTIONS, exclude: ["src/second.ts"] } },
    { "tsconfig.json": { compilerOptions: COMPILER_OPTIONS } },
    {},
  ];

  it("agrees with uncached checks under random edits", async function () {
    const steps = Number(process.env.CACHE_STEPS ?? 24);
    this.timeout(120_000 + 2000 * steps);
    const folder = project({ ...PROVED, ...withLimit("number") });
    const session = new Session({ cwd: folder.root });
    const outcomes = new Set();
    const syntaxError = [{ "src/limit.ts": "export const = ;" }, { "src/limit.ts": null }];
    for (const edit of [...fc.sample(fc.constantFrom(...EDITS), { seed: 7, numRuns: steps }), ...syntaxError]) {
      folder.write(edit);
      const cached = await session.check(await session.snapshot()).catch(messageOf);
      expect(cached, JSON.stringify(edit)).to.deep.equal(await uncached(folder).catch(messageOf));
      outcomes.add(cached.ok);
    }
    session.close();
    expect([...outcomes]).to.have.members([true, false, undefined]);
  });

  it("solves nothing again for a moved line, and asks nothing when nothing changed", async () => {
    const folder = project(BROKEN);
    async function queriesOfNewSession(options = {}) {
      const session = new Session({ cwd: folder.root, ...options });
      await session.check(await session.snapshot());
      session.close();
      return session.queries;
    }
    const { solved } = await queriesOfNewSession();
    expect(solved).to.be.above(0);
    expect(await queriesOfNewSession()).to.deep.equal({ solved: 0, reused: 0 });
    folder.write({ "src/closer.ts": `// A comment.\n${BROKEN["src/closer.ts"]}` });
    expect(await queriesOfNewSession()).to.deep.equal({ solved: 0, reused: solved });
    expect(await queriesOfNewSession({ cache: false })).to.deep.equal({ solved, reused: 0 });
  });
});

describe("relyloop/annotator", () => {
  it("rejects bad arguments and missing files", async () => {
    expect(await check({ paths: "a.ts" }).catch(String)).to.equal("TypeError: paths must be an array of strings.");
    expect(await check({ jobs: 0 }).catch(String)).to.include("RangeError");
    expect(await check({ cwd: project().root, paths: ["gone.ts"] }).catch(messageOf)).to.equal(
      "gone.ts: no such file or folder.",
    );
  });
});
