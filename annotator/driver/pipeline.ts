// The checker's core, as the driver sees it. It reads no file and no environment.
import { groupBy } from "../support/collections.js";
import { diagnose } from "../diagnosis/diagnose.js";
import { explanationsOf } from "../diagnosis/explain.js";
import { Focus } from "../diagnosis/focus.js";
import { assumptionsOf, entryResults, inSourceOrder, obligationOf, placeOf } from "../diagnosis/summary.js";
import { compilerNotes } from "../frontend/compile-gate.js";
import { forgetTerms } from "../smt/term.js";
import type { Diagnostic, Explanation, Report } from "../report/report.js";
import type { Obligation } from "../rules/obligation.js";
import type { Solver } from "../smt/solver/solver.js";
import type { Sources } from "../project/sources.js";
import { Verification, type Progress } from "./verify-unit.js";

/** Failures past this many are reported without a counterexample or advice, which take further queries. */
const MAX_IN_DEPTH = 20;

export interface VerifyOptions {
  /** Report only what depends on these files. Everything is still verified. */
  readonly focus?: readonly string[];
  readonly onProgress?: Progress;
}

export function verify(sources: Sources, solver: Solver, options: VerifyOptions = {}): Promise<Report> {
  return withTerms(async () => {
    const notes = compilerNotes(sources, sources.checked);
    const verification = new Verification(sources, solver, options.onProgress);
    await verification.run();
    const { context, prover, obligations, relevant } = verification;
    const focus = options.focus && new Focus(context, options.focus);
    const shown = obligations.filter(
      (obligation) =>
        !focus || (prover.failures.has(obligation) ? focus.mayExplain(obligation) : focus.shows(obligation)),
    );
    const diagnostics = await diagnosticsOf(
      verification,
      shown.filter((obligation) => prover.failures.has(obligation)),
    );
    return {
      ok: diagnostics.length === 0,
      diagnostics,
      entries: entryResults(verification, focus ? [] : [...relevant], shown),
      assumptions: [...assumptionsOf(context.transitions), ...verification.assumptions],
      notes,
    };
  });
}

export function explain(sources: Sources, solver: Solver, name: string): Promise<readonly Explanation[]> {
  return withTerms(() => explanationsOf(new Verification(sources, solver), name));
}

async function diagnosticsOf(verification: Verification, failed: readonly Obligation[]): Promise<Diagnostic[]> {
  // A construct or an annotation that is refused is so once, whichever entry points reach it.
  const distinct = groupBy(failed, (obligation) =>
    obligation.refused ? placeOf(obligation.at) + obligation.what : obligationOf(obligation),
  );
  const diagnostics = new Map<string, Diagnostic>();
  for (const own of distinct.values()) {
    // A plain way out makes a plainer story than an exception.
    const obligation = own.find(({ point }) => point?.kind !== "throw") ?? own[0]!;
    const failure = verification.prover.failures.get(obligation)!;
    const diagnostic = await diagnose(verification, obligation, failure, diagnostics.size < MAX_IN_DEPTH);
    // A method fails in the same way by itself and inside each of its callers.
    const key = [
      diagnostic.rule,
      placeOf(diagnostic),
      obligation.what,
      obligation.clause && placeOf(obligation.clause.at),
    ].join();
    if (!diagnostics.has(key)) diagnostics.set(key, diagnostic);
  }
  return [...diagnostics.values()].sort(inSourceOrder);
}

let running = 0;

/** Terms are shared by all the checks in a process, so they are freed when the last one ends. */
async function withTerms<T>(work: () => Promise<T>): Promise<T> {
  running += 1;
  try {
    return await work();
  } finally {
    if (--running === 0) forgetTerms();
  }
}
