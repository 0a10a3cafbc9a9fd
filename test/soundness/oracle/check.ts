// The checker's side of the oracle.
import { InputError, NothingToCheck } from "#annotator/input-error";
import type { Diagnostic } from "#annotator/report/report";
import type { Solver } from "#annotator/solver/solver";
import { verify } from "#annotator/verify";
import { newSolver, sourcesOf } from "../../support/checker.js";

export type Verdict =
  | { readonly kind: "proved" }
  | { readonly kind: "rejected" | "costly"; readonly diagnostics: readonly Diagnostic[] }
  /** It does not compile at these lines, or has nothing to check. */
  | { readonly kind: "invalid"; readonly lines: readonly number[]; readonly message: string }
  | { readonly kind: "crashed"; readonly error: Error };

/** Characters of SMT-LIB for one program. Without a budget, a few hard programs take most of a run's time. */
const BUDGET = 1_000_000;
const LIMITS = { resourceLimit: 500_000, timeoutSeconds: 20 };

export async function check(source: string, budget = BUDGET): Promise<Verdict> {
  const z3 = newSolver({ limits: LIMITS });
  const solver: Solver = {
    solve: async (query) => ((budget -= query.text.length) < 0 ? { verdict: "unknown", reason: "" } : z3.solve(query)),
  };
  // What is spent after the last obligation goes on explaining failures, and changes no verdict.
  let isCostly = false;
  try {
    const { ok, diagnostics } = await verify(sourcesOf(source), solver, { onProgress: () => (isCostly = budget < 0) });
    return ok ? { kind: "proved" } : { kind: isCostly ? "costly" : "rejected", diagnostics };
  } catch (error) {
    if (!(error instanceof InputError)) return { kind: "crashed", error: error as Error };
    const { message } = error;
    const lines = error instanceof NothingToCheck ? [] : (message.match(/(?<=\.ts\()\d+/g) ?? []).map(Number);
    return { kind: "invalid", lines, message };
  }
}
