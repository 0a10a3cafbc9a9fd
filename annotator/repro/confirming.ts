// What a test imports under `--confirm`, in its child process: only the expected failure counts, and the parent is told.
import { Violation } from "../../lib/monitor/violation.js";
import { Failure } from "../../lib/testing/failure/failure.js";
import type { Reproduction } from "../report/run.js";
import { exploreScript, type ReproduceOptions, type Script } from "./explore-script.js";

export { post } from "../../lib/index.js";
export { Store } from "../../lib/testing/index.js";

/** Why the run is not confirmed, if it is not. */
export interface Reply {
  readonly unconfirmed?: string;
}

const expected = JSON.parse(process.argv[2]!) as Reproduction["expected"];
/** The monitor and the search may blame a broken precondition on different tasks. */
const ABOUT_PRECONDITIONS = ["parent", "sibling", "stability"];
const exit = process.exit.bind(process);

const isExpected = (error: unknown): boolean => expected.some((each) => matches(error, each));

function isTheFailure(error: unknown): boolean {
  return (
    error instanceof Failure && (expected[0]?.rule === "progress" ? error.rule === "deadlock" : isExpected(error.cause))
  );
}

function matches(error: unknown, { rule, clause = "", file, line, endLine }: (typeof expected)[number]): boolean {
  if (error instanceof Violation) {
    // The monitor has the whole predicate as it was compiled, and the checker one conjunct as it was written.
    const names = clause.replace(/\sas\s+[\w.]+/g, "").match(/(?<=\.)#?[A-Za-z_$][\w$]*/g) ?? [];
    const isSameRule = error.rule === rule || [error.rule, rule].every((each) => ABOUT_PRECONDITIONS.includes(each));
    return isSameRule && names.every((name) => error.clause.includes(name));
  }
  if (!(error instanceof Error) || error.name !== "AssertionError") return false;
  if (rule === "atomic") return (error as { operator?: string }).operator === "expectResults";
  const frame = error.stack?.split("\n").find((each) => each.includes(`${file.replace(/\.m?[jt]s$/, "")}.`));
  const failedAt = Number(/:(\d+):\d+\)?$/.exec(frame ?? "")?.[1]);
  return failedAt >= line && failedAt <= endLine;
}

export function reproduce(url: string, script: Script, options: ReproduceOptions = {}): Promise<void> {
  return exploreScript(url, script, options, isExpected);
}

export function test(_title: string, body: () => Promise<void>): void {
  const reply = (message: Reply): void => void process.send!(message, () => exit(0));
  body().then(
    () => reply({ unconfirmed: "its test passes, so the run may need something that the real code never does" }),
    (error: unknown) =>
      reply(isTheFailure(error) ? {} : { unconfirmed: `its test can't run (${String(error).split("\n")[0]})` }),
  );
}
