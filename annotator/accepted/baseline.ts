// relyloop.baseline.json: the failures that a project had when it was last recorded.
import { renameSync, writeFileSync } from "node:fs";
import { dirname, relative, sep } from "node:path";
import type { ts } from "../project/compiler.js";
import type { Diagnostic, Location } from "../report/report.js";
import { groupBy } from "../support/collections.js";
import type { FileSystem } from "../support/file-system.js";
import { InputError, writing } from "../support/input-error.js";
import { shippedSchema } from "../support/installation.js";
import { validated } from "../support/schema.js";
import { readText } from "../support/text.js";
import { enclosingName } from "./enclosing.js";

export const BASELINE_FILE = "relyloop.baseline.json";
const MAX_CLAUSE_LENGTH = 200;

/** A failure, in terms that stay the same when code moves. schemas/baseline.schema.json describes the fields. */
export interface Known {
  readonly file: string;
  readonly rule: string;
  readonly entry: string;
  readonly within: string;
  readonly target?: string | undefined;
  readonly clause: string;
}

interface Stored {
  readonly failures: readonly (Known & { readonly count: number })[];
}

/** One item for each failure that the file counts. With no file there are none. */
export function readBaseline(path: string, files: FileSystem, cwd: string): Known[] {
  const text = readText(files, path);
  if (text === undefined) return [];
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch (error) {
    const fault = `${relative(cwd, path)} is not valid JSON: ${(error as Error).message}.`;
    throw new InputError(`${fault} Restore it, or record it anew with --update-baseline.`);
  }
  const { failures } = validated<Stored>(content, shippedSchema("baseline"), relative(cwd, path));
  return failures.flatMap(({ count, ...known }) => Array<Known>(count).fill(known));
}

export function writeBaseline(path: string, known: readonly Known[]): void {
  // Sorted, so that the file changes only where the failures do.
  const failures = [...groupBy(known, (each) => JSON.stringify(each))]
    .sort(([first], [second]) => (first < second ? -1 : 1))
    .map(([, same]) => ({ ...same[0]!, count: same.length }));
  const draft = `${path}.${process.pid}`;
  writing(path, () => {
    writeFileSync(draft, `${JSON.stringify({ version: 1, failures }, undefined, 2)}\n`);
    renameSync(draft, path);
  });
}

/** What the baseline at `path` would record of a failure. */
export function knownAs(failure: Diagnostic, path: string, files: FileSystem, source?: ts.SourceFile): Known {
  const { rule, entry, target, labels } = failure;
  // The write that gets the blame is the solver's choice. The clause at stake is not.
  const clause = labels.findLast((label) => label.text === "needed here") ?? failure;
  return {
    file: relative(dirname(path), failure.file).replaceAll(sep, "/"),
    rule,
    entry: withoutLines(entry),
    within: source === undefined ? entry : enclosingName(source, failure),
    target: target && withoutLines(target),
    clause: textAt(clause, files),
  };
}

/** What has no name of its own is named by its place, as in "the callback on line 12". */
function withoutLines(name: string): string {
  return name.replace(/ \(?(?:(?:on|at) )?line \d+\)?|(?::\d+)+\b/g, "");
}

function textAt({ file, line, column, endLine, endColumn }: Location, files: FileSystem): string {
  const lines = (readText(files, file) ?? "").split(/\r\n|[\r\n\u2028\u2029]/).slice(line - 1, endLine);
  lines.push((lines.pop() ?? "").slice(0, endColumn - 1));
  const text = lines.join(" ").slice(column - 1);
  return text.replace(/\s+/g, " ");
}

/** Leaves out what a formatter may change. */
function keyOf({ rule, target, clause }: Known): string {
  const bare = clause.replace(/[\s,;()]/g, "").replaceAll("'", '"');
  return JSON.stringify([rule, target, bare.slice(0, MAX_CLAUSE_LENGTH)]);
}

/**
 * Pairs each of today's failures with one that is recorded, at most once. `mayHaveMoved` says whether a recorded failure
 * that is no longer in its file may stand for one elsewhere.
 */
export function pairUp(
  today: readonly Known[],
  recorded: readonly Known[],
  mayHaveMoved: (known: Known) => boolean,
): { matched: Set<Known>; gone: Known[] } {
  const unpaired = groupBy(recorded, keyOf);
  const matched = new Set<Known>();
  const closestFirst: ((old: Known, now: Known) => boolean)[] = [
    (old, now) => old.entry === now.entry && old.file === now.file,
    (old, now) => old.entry === now.entry && mayHaveMoved(old),
    // A method that fails by itself and in its callers is reported once, for whichever of them comes first.
    (old, now) => old.within === now.within && (old.file === now.file || mayHaveMoved(old)),
  ];
  for (const fits of closestFirst) {
    for (const now of today.filter((each) => !matched.has(each))) {
      const candidates = unpaired.get(keyOf(now)) ?? [];
      const index = candidates.findIndex((old) => fits(old, now));
      if (index < 0) continue;
      candidates.splice(index, 1);
      matched.add(now);
    }
  }
  return { matched, gone: [...unpaired.values()].flat() };
}
