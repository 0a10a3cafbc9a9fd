import { expect } from "chai";
import { ESLint } from "eslint";
import { setTimeout } from "node:timers/promises";
import relyloop from "relyloop/eslint";
import tseslint from "typescript-eslint";
import { BREAKING_EDIT, closer, FAILURE, PROVED } from "../../support/programs.js";
import { project } from "../../support/project.js";

describe("relyloop/eslint", () => {
  const folder = project(PROVED);
  const eslint = (...more) =>
    new ESLint({
      cwd: folder.root,
      overrideConfigFile: true,
      overrideConfig: [tseslint.configs.base, relyloop.configs.recommended, ...more],
    });
  const lint = async (text: string, filePath = "src/closer.ts", ...more) =>
    (await eslint(...more).lintText(text, { filePath }))[0].messages;
  afterEach(() => folder.write(PROVED));

  it("marks a failure in unsaved text, and drops it when that is mended", async () => {
    const [message, ...others] = await lint(closer("c.open = false;"));
    expect(message).to.include({ ruleId: "relyloop/check", line: 7, column: 5, endLine: 7, endColumn: 19 });
    expect(message.message).to.include(`${FAILURE} [sibling]`);
    expect(others).to.deep.equal([]);
    expect(await lint(closer("c.ended = false;"))).to.deep.equal([]);
  });

  it("reads other files as they now are on the disk, and reports each failure in its own file", async () => {
    const results = await eslint().lintFiles(folder.write(BREAKING_EDIT).path("src"));
    expect(results.filter(({ errorCount }) => errorCount > 0).map(({ filePath }) => filePath)).to.deep.equal([
      folder.path("src/closer.ts"),
    ]);
    folder.write({ "src/writer.ts": PROVED["src/writer.ts"].replace("c.open)\n  write", "true)\n  write") });
    expect(await lint(closer("c.open = false;"))).to.deep.equal([]);
  });

  it("checks a file that was never saved", async () => {
    const [{ message }] = await lint(closer("c.open = false;").replace("Closer", "Fresh"), "src/fresh.ts");
    expect(message).to.include("Fresh.close can break");
  });

  it("leaves an accepted failure out", async () => {
    expect(await lint(closer("c.open = false; // relyloop-expect sibling: a test"))).to.deep.equal([]);
  });

  it("says why a project can't be checked, in the files that use relyloop", async () => {
    folder.write({ "relyloop.config.json": "{}" });
    const outcomes = [await lint(closer("")), await lint(PROVED["src/client.ts"], "src/client.ts")];
    folder.write({ "relyloop.config.json": null });
    expect(outcomes.map((messages) => messages.map(({ message }) => message))).to.deep.equal([
      ['relyloop can\'t check this project. relyloop.config.json: add "version": 1.'],
      [],
    ]);
  });

  it("says when it has stopped waiting, and never takes the late answer for another question's", async () => {
    const impatient = { rules: { "relyloop/check": ["error", { timeoutSeconds: 0 }] } };
    const [{ message }] = await lint(closer("c.open = false;"), undefined, impatient);
    expect(message).to.include("no answer in 0 s");
    let messages;
    do messages = await setTimeout(50).then(() => lint(closer("")));
    while (messages[0]?.message.includes("still checking"));
    expect(messages).to.deep.equal([]);
  });
});
