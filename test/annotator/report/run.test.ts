import { Ajv } from "ajv";
import { expect } from "chai";
import { FORMATS } from "#annotator/report/formats";
import { Folder, ROOT } from "../../support/project.js";
import { sample, TRICKY } from "./sample.js";

async function render(format, extra = "", facts = {}, copies = 1) {
  const { result, view } = sample();
  const [diagnostic] = result.diagnostics;
  const { file, line, column, endLine, endColumn } = diagnostic;
  const step = (kind, depth, text, effects) => ({
    file,
    line,
    column,
    endLine,
    endColumn,
    kind,
    depth,
    activity: 1,
    text,
    effects,
  });
  const run = [
    step("call", 0, `server.read("${extra}")`, []),
    step("outside", 1, "log() calls back in", [`c.open = false${extra}`, "waits at line 3"]),
  ];
  const diagnostics = Array(copies).fill({
    ...diagnostic,
    run,
    cause: `a re-entry${extra}`,
    confirmed: true,
    ...facts,
  });
  return (await FORMATS[format]())({ ...result, diagnostics }, view, {});
}

describe("a run in a report", () => {
  it("is listed once if it breaks two things", async () => {
    const text = await render("text", "", {}, 2);
    expect(text.split("log() calls back in")).to.have.length(2);
    expect(text).to.match(/run +as for \S+, and then waits at line 3/);
  });

  it("is two columns of text", async () => {
    expect(await render("text")).to.include(`
  run   1. server.read("")
        2.   log() calls back in  c.open = false, waits at line 3
        confirmed: this run fails on the real code
  cause a re-entry
  help  `);
  });

  it("says how far the search went if there is none, and then never that the code fails", async () => {
    const searched = { runs: 1200, steps: 20, foundOthers: false };
    const text = await render("text", "", { run: undefined, confirmed: undefined, searched });
    expect(text).to.include("run   none found in 1,200 tries of up to 20 steps").and.not.include("fails");
  });

  it("is on the one line of the compact format, with when and help", async () => {
    const [line] = (await render("compact")).split("\n");
    expect(line).to.match(/\[sibling\] \| when: .* \| run: 1\. server.read\(""\); 2\. log.* \| help: del/);
  });

  it("is a code flow in SARIF", async () => {
    const [{ threadFlows }] = JSON.parse(await render("sarif")).runs[0].results[0].codeFlows;
    const steps = threadFlows[0].locations.map(({ nestingLevel, location }) => [nestingLevel, location.message.text]);
    expect(steps).to.deep.equal([
      [0, 'server.read("")'],
      [1, "log() calls back in: c.open = false, waits at line 3"],
    ]);
  });

  it("fits the schema in JSON", async () => {
    const report = JSON.parse(await render("json"));
    const validate = new Ajv().compile(JSON.parse(new Folder(ROOT).read("schemas/report.schema.json")));
    expect(validate(report), JSON.stringify(validate.errors)).to.equal(true);
    expect(report.diagnostics[0].run[0].file).to.equal("src/server.ts");
  });

  for (const format of ["text", "compact", "github", "html"]) {
    it(`keeps the user's text as text in ${format}`, async () => {
      const output = await render(format, TRICKY);
      expect(output).to.include("calls back in").and.not.include("\x1b").and.not.include("\u202e");
      if (format === "html") expect(output).not.to.include("<script>");
    });
  }
});
