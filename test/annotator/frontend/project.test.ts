import { expect } from "chai";
import { relative } from "node:path";
import { disk } from "#annotator/support/file-system";
import { InputError } from "#annotator/support/input-error";
import { discover } from "#annotator/project/index";
import { sourcesAt } from "../../support/checker.js";
import { COMPILER_OPTIONS, Folder, project } from "../../support/project.js";

const USES = `import { handler } from "relyloop";\nexport class A {\n  @handler run(): void {}\n}\n`;
const EMPTY = "export {};\n";

const tsconfig = (compilerOptions = {}, rest = {}) => ({
  compilerOptions: { ...COMPILER_OPTIONS, ...compilerOptions },
  ...rest,
});
const checkedIn = (folder: Folder, path = ".") =>
  sourcesAt(folder.path(path))
    .checked.map((file) => relative(folder.root, file.fileName))
    .sort();
const projectsIn = (folder: Folder, ...paths: string[]) =>
  discover(paths, disk, folder.root).map(({ name }) => relative(folder.root, name));

describe("finding the checked files", () => {
  it("takes the nearest tsconfig.json, less tests, whichever file is named", () => {
    const folder = project({
      "src/a.ts": USES,
      "src/b.ts": EMPTY,
      "src/a.test.ts": "not code",
      "test/c.ts": "not code",
    });
    expect(checkedIn(folder, "src/a.ts")).to.deep.equal(["src/a.ts", "src/b.ts"]);
  });

  it("reads comments, extends and paths", () => {
    const folder = project({
      "base.json": tsconfig({ paths: { "@app/*": ["./lib/*"] } }),
      "tsconfig.json": `{ // comment\n "extends": "./base.json", /* another */ "include": ["src"], }`,
      "src/a.ts": `import "@app/b.js";`,
      "lib/b.ts": USES,
      "lib/unused.ts": EMPTY,
    });
    expect(checkedIn(folder)).to.deep.equal(["lib/b.ts", "src/a.ts"]);
  });

  it("reads a referenced project as source, though it was never built", () => {
    const folder = project({
      "tsconfig.json": { files: [], references: [{ path: "app" }] },
      "app/tsconfig.json": tsconfig({ composite: true }, { references: [{ path: "../core" }] }),
      "app/a.ts": `export { A } from "../core/b.js";`,
      "core/tsconfig.json": tsconfig({ composite: true, outDir: "dist" }),
      "core/b.ts": USES,
    });
    expect(projectsIn(folder)).to.deep.equal(["core/tsconfig.json", "app/tsconfig.json"]);
    expect(checkedIn(folder, "app")).to.deep.equal(["app/a.ts", "core/b.ts"]);
  });

  it("finds a workspace's packages", () => {
    const folder = project({
      "package.json": { workspaces: ["packages/*"] },
      "tsconfig.json": null,
      "packages/a/tsconfig.json": tsconfig(),
      "packages/b/tsconfig.json": tsconfig(),
    });
    const both = ["packages/a/tsconfig.json", "packages/b/tsconfig.json"];
    expect(projectsIn(folder)).to.deep.equal(both);
    expect(projectsIn(folder.write({ "tsconfig.json": { files: [] } }))).to.deep.equal(both);
  });

  it("without a tsconfig.json, takes the paths and what they import", () => {
    const folder = project({ "tsconfig.json": null, "a.ts": `import "./b.js";`, "b.ts": USES, "c.ts": "not code" });
    expect(checkedIn(folder, "a.ts")).to.deep.equal(["a.ts", "b.ts"]);
    expect(() => projectsIn(folder)).to.throw(InputError, "no tsconfig.json");
  });

  for (const options of [
    {},
    { module: "node16" },
    { module: "commonjs" },
    { module: "commonjs", moduleResolution: "node10" },
  ]) {
    it(`compiles CommonJS with ${JSON.stringify(options)}`, () => {
      const source = `${USES}export { choose } from "relyloop/testing";`;
      const folder = project({ "package.json": {}, "tsconfig.json": tsconfig(options), "a.ts": source });
      expect(checkedIn(folder)).to.deep.equal(["a.ts"]);
    });
  }

  it("reads the DOM's types only if the code needs them", () => {
    const folder = project({ "tsconfig.json": tsconfig({ lib: undefined }), "a.ts": USES });
    const hasDom = () =>
      sourcesAt(folder.root)
        .program.getSourceFiles()
        .some(({ fileName }) => fileName.endsWith("lib.dom.d.ts"));
    expect(hasDom()).to.equal(false);
    folder.write({ "b.ts": "export const { title } = document;" });
    expect(hasDom()).to.equal(true);
  });

  it("decodes a byte-order mark and UTF-16, and refuses what it would misread", () => {
    const text = `${USES}// é\r\n`;
    const little = Buffer.from(`\ufeff${text}`, "utf16le");
    const folder = project({ "a.ts": `\ufeff${text}`, "b.ts": little, "c.ts": Buffer.from(little).swap16() });
    expect(sourcesAt(folder.root).checked.map((file) => file.text)).to.deep.equal([text, text, text]);
    expect(() => checkedIn(folder.write({ "b.ts": little.subarray(2) }))).to.throw(InputError, "Save it as UTF-8");
  });
});

describe("a project that can't be checked", () => {
  const FAULTS = {
    "a syntax error": [{ "a.ts": `${USES}let = ;` }, /a\.ts\(5,7\): error TS1109/],
    "a broken tsconfig.json": [{ "tsconfig.json": "{ include: " }, "tsconfig.json is not valid"],
    "a missing base": [{ "tsconfig.json": { extends: "./gone.json" } }, "gone.json"],
    "a missing reference": [{ "tsconfig.json": { files: [], references: [{ path: "gone" }] } }, "does not exist"],
  };
  for (const [fault, [files, message]] of Object.entries(FAULTS)) {
    it(`says what is wrong with ${fault}`, () => {
      expect(() => checkedIn(project({ "a.ts": USES, ...files }))).to.throw(InputError, message);
    });
  }
});

describe("the configuration", () => {
  const configured = (content) =>
    project({ "relyloop.config.json": content, "a.ts": USES, "a.test.ts": EMPTY, "old/b.ts": EMPTY });

  it("replaces the default exclusions, and may have comments", () => {
    expect(checkedIn(configured(`{ "version": 1, // why\n "exclude": ["old"] }`))).to.deep.equal(["a.test.ts", "a.ts"]);
  });

  it("matches an accented name however it is composed, and refuses a legacy code page", () => {
    const text = `{ "version": 1, "exclude": ["old", "*.test.ts", "données"] }`;
    const withData = (content) => configured(content).write({ "données/c.ts": EMPTY });
    expect(checkedIn(withData(text.normalize("NFD")))).to.deep.equal(["a.ts"]);
    expect(() => checkedIn(withData(Buffer.from(text, "latin1")))).to.throw(InputError, "Save it as UTF-8");
  });

  for (const [content, message] of [
    [{ version: 1, exlcude: [] }, `relyloop.config.json: unknown option "exlcude". Did you mean "exclude"?`],
    [{ version: 1, timeout: 3 }, `Did you mean "timeoutSeconds"?`],
    [{ version: 1, exclude: ["a", 3] }, `"exclude[1]" must be string`],
    [{ version: 1, resourceLimit: 0 }, `"resourceLimit" must be >= 1`],
    [{ version: 2, novelty: true }, "A later version needs a later relyloop"],
    [{}, `add "version": 1`],
    ["{ version", "not valid JSON"],
    ["[]", "must be an object"],
  ]) {
    it(`refuses ${JSON.stringify(content)}`, () => {
      expect(() => projectsIn(configured(content))).to.throw(InputError, message);
    });
  }
});
