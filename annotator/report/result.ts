import type { Report } from "./report.js";

/** What a check found, over all the projects that it covered. */
export interface CheckResult extends Report {
  /** Paths that were asked for, but hold no checked file. Nothing is proved about them. */
  readonly skipped: readonly string[];
}

export const NOTHING: CheckResult = { ok: true, diagnostics: [], entries: [], assumptions: [], skipped: [] };

/** One result from several projects' reports. Projects that share a file report on it once. */
export function merge(reports: readonly Report[], skipped: readonly string[]): CheckResult {
  return {
    ok: reports.every((report) => report.ok),
    diagnostics: distinct(reports.map((report) => report.diagnostics)),
    entries: distinct(reports.map((report) => report.entries)),
    assumptions: distinct(reports.map((report) => report.assumptions)),
    notExamined: distinct(reports.map((report) => report.notExamined ?? [])),
    notes: distinct(reports.map((report) => report.notes ?? [])),
    skipped,
  };
}

function distinct<T>(lists: readonly (readonly T[])[]): T[] {
  return [...new Map(lists.flat().map((item) => [JSON.stringify(item), item])).values()];
}
