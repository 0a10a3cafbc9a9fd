// A unit that is too large for a proof may still have a short run to a failure, since that needs only the program.
import type { Program } from "../ir/program.js";
import type { Diagnostic } from "../report/report.js";
import { findAnyRun } from "../runs/index.js";
import { remedyInRun } from "./outside.js";

export function withAnyRun(undecided: Diagnostic, program: Program): Diagnostic {
  const run = findAnyRun(program);
  if (run === undefined) return undecided;
  const { steps, when, cause, advice, writtenAt, reproduction } = run;
  const { rule, clause, ...at } = reproduction.expected[0]!;
  const what = clause ? `\`${clause}\`` : `the ${rule === "assert" ? "assertion" : "annotation"} on line ${at.line}`;
  const labels = [
    ...advice.labels,
    ...(writtenAt ? [{ ...writtenAt, text: "written here" }] : []),
    { ...at, text: "false in the run" },
  ];
  return {
    ...undecided,
    message: `${undecided.message}, but a run breaks ${what}`,
    labels,
    when,
    run: steps,
    cause,
    help: [advice.help ?? "mend the failure that the run shows", remedyInRun(run)].filter(Boolean).join(". "),
    reproduction: { ...reproduction, title: `${undecided.entry} keeps ${what}` },
  };
}
