// Failures that their own rule tells, with the help of the solver.
import type { Diagnostic } from "../report/report.js";
import type { Obligation, Probe } from "../rules/obligation.js";
import type { Run } from "../runs/index.js";
import type { ProofState } from "./proof-state.js";

const MAX_SUSPECTS = 12;

/** Without `inDepth`, it asks the solver for nothing more. */
export async function accountOf(
  { prover }: ProofState,
  obligation: Obligation,
  inDepth: boolean,
  run: Run | undefined,
): Promise<Omit<Diagnostic, "rule" | "entry" | "verdict">> {
  const probe: Probe = async (suspects) => {
    for (const [condition, found] of inDepth ? suspects.slice(0, MAX_SUSPECTS) : [])
      if ((await prover.illustrate(obligation, condition)).verdict === "sat") return found;
    return undefined;
  };
  const { at, unlessRun, ...told } = await obligation.account!(probe);
  if (!unlessRun || !run?.hang) return { ...at, ...told };
  // The proof may have failed at some other step than the run, or in a state that no run reaches.
  const { reason, labels, help } = run.hang;
  const { file, line, column, endLine, endColumn } = labels[0]!;
  const needed = { ...obligation.at, text: "needed here" };
  return {
    file,
    line,
    column,
    endLine,
    endColumn,
    message: `${unlessRun}: ${reason}`,
    labels: [...labels, needed],
    help,
  };
}
