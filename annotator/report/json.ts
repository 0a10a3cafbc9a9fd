// The report for programs. schemas/report.schema.json describes it.
import type { CheckResult } from "./result.js";
import type { SourceView } from "./source-view.js";

export function formatJson(result: CheckResult, view: SourceView): string {
  const diagnostics = result.diagnostics.map((each) => ({ ...each, reproduction: undefined }));
  return versionedJson({ ...result, diagnostics, skipped: result.skipped.map((path) => view.path(path)) }, view);
}

/** Adds the format's version, and makes every `file` relative. */
export function versionedJson(content: object, view: SourceView): string {
  const shorten = (key: string, value: unknown): unknown => (key === "file" ? view.path(String(value)) : value);
  return `${JSON.stringify({ version: 1, ...content }, shorten, 2)}\n`;
}
