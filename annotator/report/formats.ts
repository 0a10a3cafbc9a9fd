import type { CheckResult } from "./result.js";
import type { SourceView } from "./source-view.js";
import type { TextOptions } from "./text.js";

export type Formatter = (result: CheckResult, view: SourceView, options: TextOptions) => string;

/** Each is loaded when it is asked for: a check that has a stored result spends most of its time loading code. */
export const FORMATS = {
  text: async () => (await import("./text.js")).formatText,
  compact: async () => (await import("./compact.js")).formatCompact,
  json: async () => (await import("./json.js")).formatJson,
  sarif: async () => (await import("./sarif.js")).formatSarif,
  github: async () => (await import("./github.js")).formatGithub,
  html: async () => (await import("./html/report-page.js")).formatHtml,
} satisfies Record<string, () => Promise<Formatter>>;

export type Format = keyof typeof FORMATS;
