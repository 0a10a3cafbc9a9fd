// The report for a person at a terminal.
import { styleText } from "node:util";
import { cellsOf, oneLine, printable } from "./printable.js";
import type { Diagnostic, EntryResult, Explanation, Label } from "./report.js";
import type { CheckResult } from "./result.js";
import { ruleTag } from "./rules.js";
import { type RunStep, standingOf } from "./run.js";
import { labelsOf, type SourceView } from "./source-view.js";
import {
  describeAssumption,
  describeNote,
  notesOf,
  resultOf,
  rulesIn,
  SKIPPED,
  STANDING_ASSUMPTIONS,
  verdictOf,
} from "./summary.js";

export interface TextOptions {
  readonly color?: boolean;
  /** Leaves out the table of what was proved. */
  readonly quiet?: boolean;
}

/** A longer step of a run does not push the effects of all the others to the right. */
const MAX_STEP_CELLS = 56;

type Paint = (style: "bold" | "dim" | "red" | "green" | "yellow" | "cyan", text: string) => string;

function painter({ color = false }: TextOptions): Paint {
  return (style, text) => (color ? styleText(style, text, { validateStream: false }) : text);
}

function paragraphs(blocks: readonly (readonly string[])[]): string {
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}

export function formatText(result: CheckResult, view: SourceView, options: TextOptions = {}): string {
  const paint = painter(options);
  const showsProof = result.ok && !options.quiet && result.entries.length > 0;
  return paragraphs([
    ...result.diagnostics.map((diagnostic, index, all) => describe(diagnostic, all.slice(0, index), view, paint)),
    showsProof ? table(result.entries, paint) : [],
    [
      ...result.skipped.map((path) => `${printable(view.path(path))}  ${paint("yellow", SKIPPED)}`),
      ...notesOf(result).map((each) => `${view.place(each)}  ${oneLine(describeNote(each))}`),
      ...result.assumptions.map((each) => `${view.place(each)}  ${paint("yellow", oneLine(describeAssumption(each)))}`),
      ...(showsProof ? [paint("dim", STANDING_ASSUMPTIONS)] : []),
      paint(result.ok ? "green" : "red", verdictOf(result)),
    ],
  ]);
}

export function formatExplanations(
  explanations: readonly Explanation[],
  view: SourceView,
  options: TextOptions,
): string {
  const paint = painter(options);
  return paragraphs(
    explanations.map((explanation) => [
      `${paint("bold", printable(explanation.name))}  ${view.place(explanation)}`,
      ...explanation.sections.flatMap(({ title, lines }) => [
        `  ${paint("cyan", oneLine(title))}`,
        ...(lines.length > 0 ? lines : ["(none)"]).map((line) => `    ${oneLine(line)}`),
      ]),
    ]),
  );
}

function describe(diagnostic: Diagnostic, earlier: readonly Diagnostic[], view: SourceView, paint: Paint): string[] {
  const { message, rule, when, cause, help, test } = diagnostic;
  const headed = (heading: string, style: Parameters<Paint>[0], lines: readonly (string | undefined)[]): string[] =>
    lines
      .filter((line) => line)
      .map(
        (line, index) =>
          `  ${index === 0 ? paint(style, heading) + " ".repeat(6 - heading.length) : " ".repeat(6)}${line}`,
      );
  const labels = labelsOf(diagnostic);
  const gutter = Math.max(5, ...labels.map((label) => String(label.line).length + 2));
  const quote = (label: Label, index: number): string[] => {
    const previous = labels[index - 1];
    const excerpt = view.excerpt(label);
    const heading = `${"-->".padStart(gutter + 1)} ${view.place(label)}`;
    if (excerpt === undefined) return [`${heading}  ${oneLine(label.text)}`.trimEnd()];
    const { before, marked, after } = excerpt;
    const carets = `${"^".repeat(Math.max(1, cellsOf(marked)))} ${oneLine(label.text)}`.trimEnd();
    const isCause = label.file === diagnostic.file && label.line === diagnostic.line;
    const isQuoted = previous?.file === label.file && previous.line === label.line;
    return [
      ...(label.file === (previous ?? diagnostic).file ? [] : [heading]),
      ...(isQuoted ? [] : [`${paint("dim", `${String(label.line).padStart(gutter)} |`)} ${before}${marked}${after}`]),
      `${paint("dim", "|".padStart(gutter + 2))} ${" ".repeat(cellsOf(before))}${paint(isCause ? "red" : "cyan", carets)}`,
    ];
  };
  return [
    `${view.place(diagnostic)}  ${paint("bold", oneLine(message))}  ${paint("red", `[${ruleTag(rule)}]`)}`,
    ...labels.flatMap(quote),
    ...headed("when", "yellow", [when && oneLine(when)]),
    ...headed("run", "cyan", [...runOf(diagnostic, earlier, view), oneLine(standingOf(diagnostic) ?? "")]),
    ...headed("cause", "yellow", [cause && oneLine(cause)]),
    ...headed("help", "green", [help && oneLine(help)]),
    ...headed("test", "green", [test && printable(view.path(test.file))]),
  ];
}

/** A run that breaks two things is listed once. */
function runOf({ run = [] }: Diagnostic, earlier: readonly Diagnostic[], view: SourceView): string[] {
  const textOf = (steps: readonly RunStep[] = []): string => steps.map(({ text }) => text).join("\n");
  const same = run.length > 0 && earlier.find((other) => textOf(other.run) === textOf(run));
  return same ? [`as for ${view.place(same)}, and then ${oneLine(run.at(-1)!.effects.at(-1)!)}`] : stepsOf(run);
}

/** The steps in one column, and what each does in another. */
function stepsOf(run: readonly RunStep[]): string[] {
  const digits = String(run.length).length;
  const texts = run.map(
    ({ depth, text }, index) => `${String(index + 1).padStart(digits)}. ${"  ".repeat(depth)}${oneLine(text)}`,
  );
  const width = Math.max(0, ...texts.map(cellsOf).filter((cells) => cells <= MAX_STEP_CELLS));
  return texts.map((text, index) =>
    `${text}${" ".repeat(Math.max(0, width - cellsOf(text)))}  ${oneLine(run[index]!.effects.join(", "))}`.trimEnd(),
  );
}

/** How many obligations were proved, by entry point and rule. */
function table(entries: readonly EntryResult[], paint: Paint): string[] {
  const heading = "Obligations proved";
  const rules = rulesIn(entries);
  const width = entries.reduce((most, { name }) => Math.max(most, cellsOf(printable(name))), heading.length);
  const row = (name: string, cells: readonly string[]): string =>
    [name + " ".repeat(width - cellsOf(name)), ...cells].join("  ").trimEnd();
  const counts = (entry: EntryResult): string[] =>
    rules.map((rule) => String(resultOf(entry, rule)?.proved ?? "-").padStart(rule.length));
  return [paint("bold", row(heading, rules)), ...entries.map((entry) => row(printable(entry.name), counts(entry)))];
}
