import { dirname, join, relative, sep } from "node:path";
import type { FileSystem } from "../support/file-system.js";
import { readText } from "../support/text.js";
import { printable } from "./printable.js";
import type { Diagnostic, Label, Location } from "./report.js";

/** The line breaks that the compiler counts. */
const LINE_BREAK = /\r\n|[\r\n\u2028\u2029]/;
/** How much of a very long line is kept: of the marked part, and on each side of it. */
const MOST_SHOWN = 120;

/** The first line of a location, printable, and cut where the location starts and ends. */
export interface Excerpt {
  readonly before: string;
  readonly marked: string;
  readonly after: string;
}

/** The files that a check read, as its reports name and quote them. */
export class SourceView {
  readonly #files: FileSystem;
  readonly #cwd: string;
  readonly #lines = new Map<string, readonly string[]>();

  constructor(files: FileSystem, cwd: string) {
    this.#files = files;
    this.#cwd = cwd;
  }

  /** The top of the git repository, which code hosts start paths from. Outside one, the working directory. */
  repository(): string {
    for (let folder = this.#cwd; ; folder = dirname(folder)) {
      if (this.#files.kind(join(folder, ".git")) !== undefined) return folder;
      if (dirname(folder) === folder) return this.#cwd;
    }
  }

  /** A relative path with forward slashes. */
  path(file: string, from = this.#cwd): string {
    return relative(from, file).replaceAll(sep, "/") || ".";
  }

  /** Such as "src/server.ts:31:7". */
  place({ file, line, column }: Location): string {
    return `${printable(this.path(file))}:${line}:${column}`;
  }

  line(file: string, line: number): string | undefined {
    const lines = this.#lines.get(file) ?? readText(this.#files, file)?.split(LINE_BREAK) ?? [];
    this.#lines.set(file, lines);
    return lines[line - 1];
  }

  excerpt({ file, line, column, endLine, endColumn }: Location): Excerpt | undefined {
    const text = this.line(file, line)?.trimEnd();
    if (text === undefined) return undefined;
    const end = endLine === line ? Math.max(column, endColumn) - 1 : text.length;
    const before = text.slice(0, column - 1);
    return {
      before: printable(before.length > MOST_SHOWN ? `...${before.slice(-MOST_SHOWN)}` : before),
      marked: clip(text.slice(column - 1, end)),
      after: clip(text.slice(end)),
    };
  }
}

export function clip(text: string): string {
  return printable(text.length > MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}...` : text);
}

/** A diagnostic's labels, led by its own place if none of them is on that line. */
export function labelsOf(diagnostic: Diagnostic): readonly Label[] {
  const { file, line, labels } = diagnostic;
  const isShown = labels.some((label) => label.file === file && label.line === line);
  return isShown ? labels : [{ ...diagnostic, text: "" }, ...labels];
}
