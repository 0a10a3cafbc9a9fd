// Workflow commands, which GitHub Actions shows as annotations on a pull request.
import { oneLine } from "./printable.js";
import type { Location } from "./report.js";
import type { CheckResult } from "./result.js";
import { ruleTag } from "./rules.js";
import type { SourceView } from "./source-view.js";
import { describeAssumption, describeNote, notesOf, SKIPPED, storyOf, verdictOf } from "./summary.js";

const escapeData = (text: string): string => text.replace(/[%\p{Cc}]/gu, encodeURIComponent);
const escapeProperty = (text: string): string => escapeData(text).replace(/[:,]/g, encodeURIComponent);

export function formatGithub(result: CheckResult, view: SourceView): string {
  const root = view.repository();
  function command(level: string, title: string, place: Location | undefined, lines: readonly string[]): string {
    const range = place && { file: view.path(place.file, root), line: place.line, endLine: place.endLine };
    // GitHub takes columns only on an annotation of one line.
    const columns = place && place.line === place.endLine && { col: place.column, endColumn: place.endColumn };
    const properties = Object.entries({ ...range, ...columns, title }).map(
      ([name, value]) => `${name}=${escapeProperty(String(value))}`,
    );
    return `::${level} ${properties.join(",")}::${escapeData(lines.map(oneLine).join("\n"))}`;
  }
  const commands = [
    ...result.diagnostics.map((each) =>
      command("error", `relyloop: ${ruleTag(each.rule)}`, each, [
        ...storyOf(each),
        ...each.labels.map((label) => `${view.path(label.file, root)}:${label.line}: ${label.text}`),
      ]),
    ),
    ...result.skipped.map((path) => command("warning", "relyloop", undefined, [`${view.path(path, root)} ${SKIPPED}`])),
    ...notesOf(result).map((each) => command("notice", "relyloop", each, [describeNote(each)])),
    ...result.assumptions.map((each) => command("notice", "relyloop: assumption", each, [describeAssumption(each)])),
  ];
  return `${[...commands, verdictOf(result)].join("\n")}\n`;
}
