// relyloop/annotator: the checker as a function.
import { Session, type SessionOptions } from "./driver/session.js";
import type { CheckResult } from "./report/result.js";

export { InputError } from "./support/input-error.js";
export type { Assumption, Diagnostic, EntryResult, Label, Location, Rule, RuleResult } from "./report/report.js";
export type { RunStep } from "./report/run.js";
export type { CheckResult };

export interface CheckOptions extends Pick<SessionOptions, "paths" | "cwd" | "staged" | "cache" | "jobs"> {
  /** Called as the proof goes on. `total` is 0 while the code is read, and may grow. It is not called when a stored result is used. */
  readonly onProgress?: (done: number, total: number) => void;
}

/**
 * Does what `relyloop check` does. Paths in the result are absolute.
 *
 * A failed proof is a result with `ok: false`. Where the command would exit with 2, it rejects with an `InputError`.
 *
 * @example
 * const { ok, diagnostics } = await check({ paths: ["src/server.ts"] });
 * for (const { file, line, message } of diagnostics) console.error(`${file}:${line} ${message}`);
 */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  const { paths, jobs, onProgress } = options;
  if (paths !== undefined && !(Array.isArray(paths) && paths.every((path) => typeof path === "string"))) {
    throw new TypeError("paths must be an array of strings.");
  }
  if (jobs !== undefined && !(Number.isInteger(jobs) && jobs >= 1)) {
    throw new RangeError(`jobs must be a whole number from 1 up, not ${jobs}.`);
  }
  const session = new Session(options);
  try {
    return await session.check(await session.snapshot(), onProgress);
  } finally {
    session.close();
  }
}
