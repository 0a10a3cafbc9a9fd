// The first two stages of the pipeline, on as much of a project as can be followed.
import { type Entries, findEntries } from "../flow/entries.js";
import { TooIntricate } from "../flow/flow.js";
import type { Program } from "../ir/program.js";
import type { Assumption } from "../report/report.js";
import { narrowed } from "../frontend/narrow.js";
import type { Sources } from "../project/sources.js";
import { translate } from "../frontend/translate.js";

/** Steps of the flow analysis: for a whole project that could be narrowed, and for what is left. */
const WHOLE_STEPS = 100_000;
const MAX_STEPS = 2_000_000;

export interface Analysed {
  readonly program: Program;
  readonly entries: Entries;
  /** Says which files were left out, if any were. */
  readonly assumptions: readonly Assumption[];
}

export function analyse(sources: Sources): Analysed {
  const attempt = (part: Sources, maxSteps: number): Omit<Analysed, "assumptions"> => {
    const program = translate(part);
    return { program, entries: findEntries(program, maxSteps) };
  };
  try {
    return { ...attempt(sources, WHOLE_STEPS), assumptions: [] };
  } catch (error) {
    if (!(error instanceof TooIntricate)) throw error;
  }
  const kept = narrowed(sources);
  const leftOut = sources.checked.filter((file) => !kept.checked.includes(file)).map(({ fileName }) => fileName);
  return { ...attempt(kept, MAX_STEPS), assumptions: leftOut.map(countsAsOutside) };
}

function countsAsOutside(file: string): Assumption {
  return {
    ...{ file, line: 1, column: 1, endLine: 1, endColumn: 1 },
    kind: "outside",
    text: "this file counts as outside code",
    reason: "the project is too large to follow whole, and no write to checked state was found",
  };
}
