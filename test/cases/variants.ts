// Reads the case programs in the folders beside this file.
//
// A file as written is correct. A line that ends in `// mutant NAME RULE: CODE` defines a broken twin, in which that
// line is CODE; lines with the same NAME change together. RULE is what the twin breaks (`a|b`: either; `any`: any).
// A twin named `weak-...` fails on no schedule, so only the checker can reject it. A file with the line
// `// proof: optional` need not be proved, and one with the line `// slow` is checked only with ALL_CASES.
import { readdirSync, readFileSync } from "node:fs";

export const FOLDERS = ["core", "language", "async", "progress", "settles"] as const;
/** The programs in "inference", "promises" have no driver, and some "traps" fail only in a real run, so they are for the checker alone. */
export type Folder = (typeof FOLDERS)[number] | "atomic" | "inference" | "promises" | "traps";

export interface Variant {
  /** "core/race" for the file as written, "core/race.id-zero" for a twin. */
  readonly name: string;
  /** The program, without markers and with the file's line numbers. */
  readonly source: string;
  /** Whether this is a twin, which the checker must reject. */
  readonly broken: boolean;
  /** The rules that a twin may be rejected under. Empty when any will do. */
  readonly rules: readonly string[];
  /** Whether some schedule really fails. */
  readonly failsWhenRun: boolean;
  /** Whether the checker may fail to prove this correct program. */
  readonly proofOptional: boolean;
}

const MARKER = /^(?<indent>\s*)(?<code>.*?)\s*\/\/ mutant (?<twin>[\w-]+) (?<rules>[\w|]+):(?<mutation>.*)$/;

/** The names of a folder's cases, such as "core/race". */
export function casesIn(folder: Folder): string[] {
  return readdirSync(new URL(folder, import.meta.url))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => `${folder}/${file.slice(0, -".ts".length)}`)
    .sort();
}

/** A case as written, then each of its twins. */
export function variantsOf(name: string): Variant[] {
  const lines = readFileSync(new URL(`${name}.ts`, import.meta.url), "utf8").split(/\r?\n/);
  const marks = lines.map((line) => MARKER.exec(line)?.groups);
  const sourceOf = (twin?: string) =>
    marks
      .map((mark, i) => (mark ? `${mark.indent}${mark.twin === twin ? mark.mutation!.trim() : mark.code}` : lines[i]))
      .join("\n");
  const twins = new Map(marks.flatMap((mark) => (mark ? [[mark.twin!, mark.rules!.split("|")] as const] : [])));
  const proofOptional = lines.includes("// proof: optional");
  return [
    { name, source: sourceOf(), broken: false, rules: [], failsWhenRun: false, proofOptional },
    ...[...twins].map(([twin, rules]) => ({
      name: `${name}.${twin}`,
      source: sourceOf(twin),
      broken: true,
      rules: rules.includes("any") ? [] : rules,
      failsWhenRun: !twin.startsWith("weak-"),
      proofOptional: false,
    })),
  ];
}

/** Every variant of every case in a folder. */
export function variantsIn(folder: Folder): Variant[] {
  return casesIn(folder).flatMap(variantsOf);
}
