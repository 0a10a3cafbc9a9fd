// The checker's side of the oracle.
import { InputError } from "#annotator/support/input-error";
import { forgetTerms } from "#annotator/smt/term";
import type { Diagnostic, Note } from "#annotator/report/report";
import type { Solver } from "#annotator/smt/solver/solver";
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";

// Without a budget, a few hard programs take most of a run's time. It is in characters of SMT-LIB, so that a seed gives
// the same programs on every machine. Past the first figure the solver answers "unknown", and past the second not at all.
const BUDGET = { answered: 400_000, awaited: 450_000 };
const LIMITS = { resourceLimit: 500_000, timeoutSeconds: 20 };

export type Verdict =
  | { readonly kind: "proved"; readonly cost: number; readonly notes?: readonly Note[] }
  | { readonly kind: "rejected" | "costly"; readonly diagnostics: readonly Diagnostic[] }
  /** It does not compile at these lines, or has nothing to check. */
  | { readonly kind: "invalid"; readonly lines: readonly number[]; readonly message: string }
  | { readonly kind: "crashed"; readonly error: Error };

export function check(source: string): Promise<Verdict> {
  return new Promise<Verdict>((settle) => {
    const z3 = newSolver({ limits: LIMITS });
    let spent = 0;
    const solver: Solver = {
      async solve(query) {
        spent += query.text.length;
        if (spent <= BUDGET.answered) return z3.solve(query);
        if (spent <= BUDGET.awaited) return { verdict: "unknown", reason: "over budget" };
        return new Promise(() => settle({ kind: "costly", diagnostics: [] }));
      },
    };
    verdictOf(source, solver, () => spent).then(settle);
    // A check that was abandoned never frees its terms, nor lets a later one do so.
  }).finally(forgetTerms);
}

async function verdictOf(source: string, solver: Solver, spent: () => number): Promise<Verdict> {
  try {
    const { ok, diagnostics, notes } = await verify(sourcesOf(source), solver, BRIEF);
    const errors = notes?.filter(({ text }) => /\bTS\d+/.test(text)) ?? [];
    if (errors.length > 0) return { kind: "invalid", lines: errors.map(({ line }) => line), message: errors[0].text };
    const isCostly = spent() > BUDGET.answered && diagnostics.some(({ verdict }) => verdict === "undecided");
    return ok ? { kind: "proved", cost: spent(), notes } : { kind: isCostly ? "costly" : "rejected", diagnostics };
  } catch (error) {
    if (!(error instanceof InputError)) return { kind: "crashed", error: error as Error };
    const { message } = error;
    return { kind: "invalid", lines: (message.match(/(?<=\.ts\()\d+/g) ?? []).map(Number), message };
  }
}
