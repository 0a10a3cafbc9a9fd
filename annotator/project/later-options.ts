// A tsconfig.json may be written for a later TypeScript than the one that relyloop brings.
import { resolve } from "node:path";
import type { Note } from "../report/report.js";
import { ts } from "./compiler.js";

/** "Unknown compiler option", and the same of watch options, each with and without "Did you mean". */
const UNKNOWN_OPTION = [5023, 5025, 5078, 5079];
/** "Argument for '--target' option must be: ...". */
const UNKNOWN_VALUE = 6046;

/** What stands in for a value from a later year, by the option's name. */
const NEWEST: Readonly<Record<string, (options: ts.CompilerOptions) => unknown>> = {
  target: (options) => (options.target ??= ts.ScriptTarget.ESNext),
  lib: (options) => (options.lib = [...(options.lib ?? []), "lib.esnext.d.ts"]),
  module: (options) => (options.module ??= ts.ModuleKind.NodeNext),
};
const LATER_VALUE = /^["'](es20[2-9]\d|esnext\.|node[2-9]\d)/i;

/** If a later TypeScript may accept what `error` is about, makes `options` do without it and returns a note. */
export function tolerate(error: ts.Diagnostic, options: ts.CompilerOptions): Note | undefined {
  const { file, start = 0, length = 0, code } = error;
  if (file === undefined) return undefined;
  const written = file.text.slice(start, start + length);
  const { line, character } = ts.getLineAndCharacterOfPosition(file, start);
  const at = { line: line + 1, column: character + 1, endLine: line + 1, endColumn: character + 1 + length };
  const note = (effect: string): Note => ({
    file: resolve(file.fileName),
    ...at,
    text: `relyloop's TypeScript ${ts.versionMajorMinor} does not know ${written}, and ${effect}`,
  });

  if (UNKNOWN_OPTION.includes(code)) return note("ignores it");
  const option = /'--(\w+)'/.exec(ts.flattenDiagnosticMessageText(error.messageText, " "))?.[1] ?? "";
  if (code !== UNKNOWN_VALUE || !Object.hasOwn(NEWEST, option) || !LATER_VALUE.test(written)) return undefined;
  NEWEST[option]!(options);
  return note(`takes its newest ${option}`);
}
