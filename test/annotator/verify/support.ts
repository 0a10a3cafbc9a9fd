// Checks short programs in this process. A line that ends in `// fails RULE` is where a diagnostic must be.
import { expect } from "chai";
import * as relyloop from "relyloop";
import type { Diagnostic, Report } from "#annotator/report/report";
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";

const IMPORTS = `import assert from "node:assert"; import { ${Object.keys(relyloop).join(", ")} } from "relyloop";`;
const MARKER = / \/\/ fails (\w+)$/;

/** The program with all of relyloop imported, on the same lines. */
export const withImports = (program: string) => `${IMPORTS} ${program}`;

export const check = (program: string, options?) => verify(sourcesOf(withImports(program)), newSolver(), options);

export const summaryOf = ({ diagnostics }: Report) =>
  diagnostics.map(({ line, message, rule }) => `${line}: ${message} [${rule}]`).join("\n");

export function expectProved(report: Report) {
  expect(summaryOf(report)).to.equal("");
  expect(report.ok).to.equal(true);
  expect(report.entries.flatMap(({ rules }) => rules).some(({ proved }) => proved > 0)).to.equal(true);
}

/** Rejected for a reason, under one of `rules` if any are given. The solver's giving up does not count. */
export function expectRejected(report: Report, rules: readonly string[]) {
  const reasons = report.diagnostics.filter(({ verdict }) => verdict !== "undecided");
  expect(report.ok, "proved").to.equal(false);
  expect(
    reasons.filter(({ rule }) => rules.length === 0 || rules.includes(rule)),
    summaryOf(report),
  ).not.to.deep.equal([]);
}

/** The program is proved if it has no marker, and otherwise fails at its markers and nowhere else. */
export async function expectMarked(program: string) {
  const report = await check(program);
  const marked = program
    .split("\n")
    .flatMap((line, i) => (MARKER.test(line) ? `${i + 1} ${MARKER.exec(line)![1]}` : []));
  if (marked.length === 0) return expectProved(report);
  const found = new Set(report.diagnostics.map(({ line, rule }) => `${line} ${rule}`));
  expect([...found], summaryOf(report)).to.have.members(marked);
  expect(report.ok).to.equal(false);
}

/** Tests that the program is proved, and that each edit of it is rejected under the edit's rule. */
export function provedWithTwins(title: string, program: string, twins: Record<string, [string, string, string]>) {
  describe(title, () => {
    it("is proved", async () => expectProved(await check(program)));
    for (const [fault, [find, replacement, rule]] of Object.entries(twins)) {
      it(`is rejected ${fault}`, async () => {
        expect(program.split(find), find).to.have.length(2);
        expectRejected(await check(program.replace(find, replacement), BRIEF), [rule]);
      });
    }
  });
}

/** A program's one diagnostic, with each label as the text that it marks and what it says. */
export async function diagnosticOf(program: string): Promise<Diagnostic & { story: string[] }> {
  const report = await check(program);
  expect(report.diagnostics, summaryOf(report)).to.have.length(1);
  const [diagnostic] = report.diagnostics;
  const lines = withImports(program).split("\n");
  const story = diagnostic.labels.map(({ line, column, endLine, endColumn, text }) => {
    const marked = lines[line - 1].slice(column - 1, endLine === line ? endColumn - 1 : undefined);
    return `${marked} <- ${text}`;
  });
  return { ...diagnostic, story };
}
