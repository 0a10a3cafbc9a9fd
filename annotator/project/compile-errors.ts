import { relative } from "node:path";
import { printable } from "../report/printable.js";
import { ts } from "./compiler.js";

const MOST_SHOWN = 10;

/** A heading, then the compiler's errors as `tsc` prints them. */
export function describeErrors(heading: string, errors: readonly ts.Diagnostic[], cwd: string): string {
  const lines = errors.slice(0, MOST_SHOWN).map(({ file, start, code, messageText }) => {
    const message = `error TS${code}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
    if (file === undefined) return message;
    const { line, character } = ts.getLineAndCharacterOfPosition(file, start ?? 0);
    return `${printable(relative(cwd, file.fileName))}(${line + 1},${character + 1}): ${message}`;
  });
  if (errors.length > MOST_SHOWN) lines.push(`and ${errors.length - MOST_SHOWN} more`);
  return [`${heading}:`, ...lines].join("\n");
}

export function isError(diagnostic: ts.Diagnostic): boolean {
  return diagnostic.category === ts.DiagnosticCategory.Error;
}
