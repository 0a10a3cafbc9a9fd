// Failures that their own rule tells, with the help of the solver.
import type { Diagnostic } from "../report/report.js";
import type { Obligation, Probe } from "../rules/obligation.js";
import type { ProofState } from "./proof-state.js";

const MAX_SUSPECTS = 12;

/** Without `inDepth`, it asks the solver for nothing more. */
export async function accountOf(
  { prover }: ProofState,
  obligation: Obligation,
  inDepth: boolean,
): Promise<Omit<Diagnostic, "rule" | "entry" | "verdict">> {
  const probe: Probe = async (suspects) => {
    for (const [condition, found] of inDepth ? suspects.slice(0, MAX_SUSPECTS) : [])
      if ((await prover.illustrate(obligation, condition)).verdict === "sat") return found;
    return undefined;
  };
  const { at, ...told } = await obligation.account!(probe);
  return { ...at, ...told };
}
