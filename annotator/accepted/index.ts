// Failures that the user has accepted, by a comment or in the baseline. They become assumptions, and never disappear.
import { dirname, join, relative, resolve } from "node:path";
import type { ts } from "../project/compiler.js";
import { counted } from "../report/printable.js";
import type { Assumption, Diagnostic, Note, Report } from "../report/report.js";
import { groupBy } from "../support/collections.js";
import type { FileSystem } from "../support/file-system.js";
import { InputError } from "../support/input-error.js";
import { BASELINE_FILE, type Known, knownAs, pairUp, readBaseline, writeBaseline } from "./baseline.js";
import { complaintAbout, covers, expectationsIn } from "./expectations.js";

/** What the check of one project gave. */
export interface Outcome {
  readonly report: Report;
  readonly folder: string;
  readonly checked: readonly ts.SourceFile[];
  /** The files that the report was narrowed to, if it was. */
  readonly focus: readonly string[] | undefined;
}

export interface Setting {
  readonly files: FileSystem;
  readonly cwd: string;
  /** If given, the baselines are written anew, and this hears of each. */
  readonly onBaselineUpdated?: ((path: string, failures: number) => void) | undefined;
}

/** The reports, with accepted failures moved to the assumptions. */
export function accept(outcomes: readonly Outcome[], setting: Setting): Report[] {
  if (setting.onBaselineUpdated && outcomes.some(({ focus }) => focus !== undefined)) {
    throw new InputError("--update-baseline records a whole project. Leave the paths out, or name its folder.");
  }
  // Projects may share a file, and a comment is needed if any of them needs it.
  const all = outcomes.flatMap(({ report }) => report.diagnostics);
  const expectations = [...new Set(outcomes.flatMap(({ checked }) => checked))].flatMap(expectationsIn);
  const reasonFor = (failure: Diagnostic): string | undefined =>
    expectations.find((each) => covers(each, failure))?.reason;
  const idle = expectations.filter((each) => !all.some((failure) => covers(each, failure)));

  return [...groupBy(outcomes, ({ folder }) => folder)].flatMap(([folder, group]) => {
    const unexpected = group.flatMap(({ report }) => report.diagnostics).filter((each) => !reasonFor(each));
    const { recorded, notes } = holdToBaseline(join(folder, BASELINE_FILE), unexpected, group, setting);
    return group.map((outcome): Report => {
      const { report } = outcome;
      const diagnostics: Diagnostic[] = [];
      const assumptions = [...report.assumptions];
      for (const failure of report.diagnostics) {
        const reason = reasonFor(failure);
        if (reason !== undefined) assumptions.push(assumed(failure, "expected", reason));
        else if (recorded.has(failure)) assumptions.push(assumed(failure, "baseline", BASELINE_FILE));
        else diagnostics.push(failure);
      }
      for (const each of idle) if (isReportedOn(outcome, each.at.file)) diagnostics.push(complaintAbout(each, all));
      // A report that fails with no diagnostic has a reason that nobody accepted.
      const ok = diagnostics.length === 0 && (report.ok || report.diagnostics.length > 0);
      return { ...report, ok, diagnostics, assumptions, notes: [...(report.notes ?? []), ...notes] };
    });
  });
}

function isReportedOn({ focus, checked }: Outcome, file: string): boolean {
  return focus?.includes(file) ?? checked.some(({ fileName }) => resolve(fileName) === file);
}

function assumed(failure: Diagnostic, kind: "expected" | "baseline", reason: string): Assumption {
  const { file, line, column, endLine, endColumn, message, rule } = failure;
  return { file, line, column, endLine, endColumn, kind, text: `${message} [${rule}]`, reason };
}

function holdToBaseline(
  path: string,
  failures: readonly Diagnostic[],
  group: readonly Outcome[],
  { files, cwd, onBaselineUpdated }: Setting,
): { recorded: ReadonlySet<Diagnostic>; notes: Note[] } {
  if (onBaselineUpdated === undefined && files.kind(path) === undefined) return { recorded: new Set(), notes: [] };
  const sources = new Map(group.flatMap(({ checked }) => checked.map((file) => [resolve(file.fileName), file])));
  const today = failures.map((failure) => knownAs(failure, path, files, sources.get(resolve(failure.file))));
  if (onBaselineUpdated !== undefined) {
    writeBaseline(path, today);
    onBaselineUpdated(relative(cwd, path), today.length);
    return { recorded: new Set(failures), notes: [] };
  }
  const isWhole = group.every(({ focus }) => focus === undefined);
  // A narrowed report can't tell that a failure has left a file which it says nothing of.
  const isSeen = (known: Known): boolean => {
    const file = resolve(dirname(path), known.file);
    return isWhole || files.kind(file) === undefined || group.some((outcome) => isReportedOn(outcome, file));
  };
  const { matched, gone } = pairUp(today, readBaseline(path, files, cwd), isSeen);
  const text = `${counted(gone.length, "failure")} in the baseline did not occur. Drop what is mended with --update-baseline`;
  return {
    recorded: new Set(failures.filter((_, index) => matched.has(today[index]!))),
    notes: isWhole && gone.length > 0 ? [{ file: path, line: 1, column: 1, endLine: 1, endColumn: 1, text }] : [],
  };
}
