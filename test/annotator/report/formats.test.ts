import { Ajv } from "ajv";
import { expect } from "chai";
import { stripVTControlCharacters } from "node:util";
import { disk } from "#annotator/support/file-system";
import { FORMATS } from "#annotator/report/formats";
import { SourceView } from "#annotator/report/source-view";
import { formatExplanations } from "#annotator/report/text";
import { Folder, ROOT } from "../../support/project.js";
import { sample, TRICKY } from "./sample.js";

const render = async (format, { result, view } = sample(), options = {}) =>
  (await FORMATS[format]())(result, view, options);
const changed = (change) => {
  const { result, view } = sample();
  return { result: { ...result, ...change(result) }, view };
};

describe("the text report", () => {
  it("shows a failure on its source", async () => {
    expect(await render("text")).to.equal(`\
src/server.ts:3:5  Server.read can break the precondition of a pending Server.write  [sibling, rule 4]
    3 |     c.open = false;
      |     ^^^^^^^^^^^^^^ written here
    5 |   @pre((_, c) => c.open)
      |                  ^^^^^^ needed here
  when  read(c) runs with c.open = true
  help  del(this.write, c) before read returns

src/other.ts:1:1  Assumed: n > 0 (by the RFC)
Not proved: 1 problem.
`);
  });

  it("says what was proved and what was assumed", async () => {
    const proved = changed(() => ({ ok: true, diagnostics: [] }));
    expect(await render("text", proved)).to.equal(`\
Obligations proved  parent  sibling
Server.read              2        1
Server.write             2        -

src/other.ts:1:1  Assumed: n > 0 (by the RFC)
Assumed: outside code keeps to its types and to the entry points. Full list: relyloop's docs/assumptions.md
Proved 5 obligations of 2 entry points, given 1 assumption.
`);
    expect(await render("text", proved, { quiet: true })).to.match(/^src\/other.ts:1:1 .*\nProved 5 .*\n$/);
  });

  it("names the file of a label that is elsewhere", async () => {
    const elsewhere = changed(({ diagnostics: [first], assumptions }) => ({
      diagnostics: [{ ...first, labels: [{ ...assumptions[0], text: "here" }] }],
    }));
    expect(await render("text", elsewhere)).to.include("^^^\n   --> src/other.ts:1:1\n    1 | assume(");
  });

  for (const [indent, cells] of [
    ["\t\t", 8],
    ["/*é\u0301日本😀*/", 11],
  ]) {
    it(`puts the carets under the code after ${JSON.stringify(indent)}`, async () => {
      const text = await render("text", sample({ indent, newline: "\r\n" }));
      expect(text).to.include(`c.open = false;\n      | ${" ".repeat(cells)}^^^^^^^^^^^^^^ written`);
    });
  }

  it("cuts a very long line down to the place", async () => {
    const [, quoted] = (await render("text", sample({ indent: "x;".repeat(50_000) }))).split("\n");
    expect(quoted).to.match(/^ {4}3 \| \.\.\.(x;){60}c\.open = false;$/);
  });

  it("adds nothing but colour when asked for colour", async () => {
    const colored = await render("text", sample(), { color: true });
    expect(colored).to.include("\x1b[31m");
    expect(stripVTControlCharacters(colored)).to.equal(await render("text"));
  });

  it("lays out an explanation", () => {
    const { result, view } = sample();
    const sections = [
      { title: "parents", lines: ["Server.accept"] },
      { title: "frame", lines: [] },
    ];
    expect(formatExplanations([{ ...result.entries[1], sections }], view, {})).to.equal(
      "Server.write  src/server.ts:2:3\n  parents\n    Server.accept\n  frame\n    (none)\n",
    );
  });
});

describe("the reports for programs", () => {
  it("writes JSON that fits the shipped schema, with relative paths", async () => {
    const report = JSON.parse(await render("json"));
    const validate = new Ajv().compile(JSON.parse(new Folder(ROOT).read("schemas/report.schema.json")));
    expect(validate(report), JSON.stringify(validate.errors)).to.equal(true);
    expect(report.diagnostics[0]).to.include({ rule: "sibling", file: "src/server.ts", line: 3, column: 5 });
    expect(validate({ ...report, diagnostics: [{ rule: "sibling" }] })).to.equal(false);
  });

  it("writes lines that a matcher for tsc reads", async () => {
    const matches = [...(await render("compact")).matchAll(/^(\S.*)\((\d+),(\d+)\): (error) TS\d+: (.*)$/gm)];
    expect(matches.map((match) => match.slice(1, 5))).to.deep.equal([["src/server.ts", "3", "5", "error"]]);
  });

  it("writes GitHub's commands, with paths from the top of the repository", async () => {
    const { folder, result } = sample({ name: "a,b.ts" });
    folder.git("init");
    const inside = new SourceView(disk, folder.path("src"));
    const [error, notice] = (await render("github", { result, view: inside })).split("\n");
    expect(error).to.match(
      /^::error file=src\/a%2Cb.ts,line=3,endLine=3,col=5,endColumn=19,title=relyloop%3A sibling%2C rule 4::Server.read .*%0Awhen: /,
    );
    expect(notice).to.match(/^::notice file=src\/other.ts,.*::Assumed: n > 0 \(by the RFC\)$/);
  });

  it("writes SARIF with encoded paths, related places and the assumptions", async () => {
    const { version, runs } = JSON.parse(await render("sarif", sample({ name: "a b#é.ts", extra: "{0}[a](b)" })));
    const [{ tool, results, invocations }] = runs;
    expect([version, tool.driver.rules[results[0].ruleIndex].id]).to.deep.equal(["2.1.0", "sibling"]);
    expect(results[0].locations[0].physicalLocation).to.deep.equal({
      artifactLocation: { uri: "src/a%20b%23%C3%A9.ts", uriBaseId: "SRCROOT" },
      region: { startLine: 3, startColumn: 5, endLine: 3, endColumn: 19 },
    });
    // GitHub's code scanning requires these.
    expect(tool.driver.rules.filter(({ fullDescription, help }) => !fullDescription.text || !help.text)).to.deep.equal(
      [],
    );
    expect(results[0].message.text).to.include("{{0}}\\[a\\](b)");
    expect(results[0].relatedLocations.map(({ message }) => message.text)).to.deep.equal([
      "written here",
      "needed here",
    ]);
    expect(invocations[0].toolExecutionNotifications).to.have.length(1);
  });
});

describe("source text in a report", () => {
  for (const format of ["text", "compact", "github", "html"]) {
    it(`stays text in ${format}`, async () => {
      const text = await render(format, sample({ extra: `${TRICKY}\n::warning::made up` }));
      expect(text).to.include("document.title").and.not.include("\x1b").and.not.include("\u202e");
      if (format === "html") expect(text).not.to.include("<script");
      else expect(text).not.to.match(/^\s*::warning/m);
    });
  }

  it("comes back from JSON as it was", async () => {
    expect(JSON.parse(await render("json", sample({ extra: TRICKY }))).diagnostics[0].when).to.include(TRICKY);
  });
});

describe("the HTML report", () => {
  it("lists the arrows of a graph that is too dense to draw", async () => {
    const names = Array.from({ length: 20 }, (_, index) => `S.h${index}`);
    const dense = changed(({ entries }) => ({ entries: names.map((name) => ({ ...entries[0], name, posts: names })) }));
    expect(await render("html", dense))
      .to.include("400 arrows, too many to draw")
      .and.not.include("<svg");
  });
});
