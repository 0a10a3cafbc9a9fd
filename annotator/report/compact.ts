// One line a problem, in the shape of tsc's errors. Editors' matchers for those insist on a code that starts with TS.
import { oneLine, printable } from "./printable.js";
import type { CheckResult } from "./result.js";
import { RULES } from "./rules.js";
import type { SourceView } from "./source-view.js";
import { describeAssumption, describeNote, notesOf, SKIPPED, storyOf, verdictOf } from "./summary.js";

export function formatCompact(result: CheckResult, view: SourceView): string {
  const lines = [
    ...result.diagnostics.map((diagnostic) => {
      const { file, line, column, rule } = diagnostic;
      const [message, ...details] = storyOf(diagnostic).map(oneLine);
      const heading = `${printable(view.path(file))}(${line},${column}): error TS${RULES[rule].code}: ${message} [${rule}]`;
      return [heading, ...details].join(" | ");
    }),
    ...result.skipped.map((path) => `${printable(view.path(path))}  ${SKIPPED}`),
    ...notesOf(result).map((each) => `${view.place(each)}  ${oneLine(describeNote(each))}`),
    ...result.assumptions.map((each) => `${view.place(each)}  ${oneLine(describeAssumption(each))}`),
    verdictOf(result),
  ];
  return `${lines.join("\n")}\n`;
}
