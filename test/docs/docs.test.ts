import { expect } from "chai";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../support/project.js";
import { blocksOf, matchesOutput, missingLine, patched } from "./blocks.js";
import { isTested, Reader } from "./reader.js";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && existsSync(join(ROOT, page)),
);

for (const page of PAGES) {
  describe(page, () => {
    const markdown = readFileSync(join(ROOT, page), "utf8");
    let reader: Reader;

    for (const block of blocksOf(markdown).filter(isTested)) {
      it(`line ${block.line}: ${block.language} ${block.kind}`, () => (reader ??= new Reader(markdown)).follow(block));
    }

    it("links only to files that exist", () => {
      const prose = markdown.replace(/```[^]*?```|`[^`]*`/g, "");
      const targets = [...prose.matchAll(/\]\((?!\w+:)([^)#]+)[^)]*\)/g)].map((match) => match[1]);
      expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).to.deep.equal([]);
    });
  });
}

describe("the runner of the docs", () => {
  it("reads a block's kind, argument and line", () => {
    expect(blocksOf("# A\n\n  ```ts file=a.ts\n  one\n  ```\n")).to.deep.equal([
      { line: 3, language: "ts", kind: "file", argument: "a.ts", text: "one\n" },
    ]);
  });

  it("tells matching output from other output", () => {
    expect(matchesOutput("a ... c\n...\nz\n", "a b c\nx\ny\nz\n")).to.equal(true);
    expect(matchesOutput("a ... c\n", "a b c\nmore\n")).to.equal(false);
    expect(matchesOutput("", "surprise\n")).to.equal(false);
  });

  it("finds an excerpt's line that is out of order", () => {
    expect(missingLine("a\n// ...\n  c\n", "a\nb\nc\n")).to.equal(undefined);
    expect(missingLine("c\na\n", "a\nb\nc\n")).to.equal("a");
  });

  it("applies a diff only where it fits", () => {
    expect(patched("a\nb\nc\n", " a\n-b\n+B\n")).to.equal("a\nB\nc\n");
    expect(() => patched("a\nb\n", "-z\n")).to.throw("fits in 0 places");
  });

  it("fails a block that does not compile or that throws", async () => {
    const outcome = (text) => new Reader("").follow(blocksOf(`\`\`\`ts\n${text}\n\`\`\``)[0]).catch(String);
    expect(await outcome("const n: number = '';")).to.include("does not compile");
    expect(await outcome("throw new Error('on purpose');")).to.include("on purpose");
  });
});
