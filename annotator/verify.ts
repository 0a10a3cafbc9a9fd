// The checker's core, as the driver sees it. It reads no file and no environment.
import { groupBy } from "./collections.js";
import { diagnose } from "./diagnosis/diagnose.js";
import { explanationsOf } from "./diagnosis/explain.js";
import { Focus } from "./diagnosis/focus.js";
import { assumptionsOf, entryResults, inSourceOrder, obligationOf, placeOf } from "./diagnosis/summary.js";
import { forgetTerms } from "./logic/term.js";
import type { Diagnostic, Explanation, Report } from "./report/report.js";
import type { Duty } from "./rules/duty.js";
import type { Solver } from "./solver/solver.js";
import type { Sources } from "./source/sources.js";
import { Verification, type Progress } from "./verification.js";

/** Failures past this many are reported without a counterexample or advice, which take further queries. */
const MAX_IN_DEPTH = 20;

export interface VerifyOptions {
  /** Report only what depends on these files. Everything is still verified. */
  readonly focus?: readonly string[];
  readonly onProgress?: Progress;
}

export function verify(sources: Sources, solver: Solver, options: VerifyOptions = {}): Promise<Report> {
  return withTerms(async () => {
    const verification = new Verification(sources, solver, options.onProgress);
    await verification.run();
    const { context, prover, duties, relevant } = verification;
    const focus = options.focus && new Focus(context, options.focus);
    const shown = duties.filter(
      (duty) => !focus || (prover.failures.has(duty) ? focus.mayExplain(duty) : focus.shows(duty)),
    );
    const diagnostics = await diagnosticsOf(
      verification,
      shown.filter((duty) => prover.failures.has(duty)),
    );
    return {
      ok: diagnostics.length === 0,
      diagnostics,
      entries: entryResults(verification, focus ? [] : [...relevant], shown),
      assumptions: [...assumptionsOf(context.traces), ...verification.assumptions],
    };
  });
}

export function explain(sources: Sources, solver: Solver, name: string): Promise<readonly Explanation[]> {
  return withTerms(() => explanationsOf(new Verification(sources, solver), name));
}

async function diagnosticsOf(verification: Verification, failed: readonly Duty[]): Promise<Diagnostic[]> {
  // A construct or an annotation that is refused is so once, whichever entry points reach it.
  const distinct = groupBy(failed, (duty) => (duty.refused ? placeOf(duty.at) + duty.what : obligationOf(duty)));
  const diagnostics = new Map<string, Diagnostic>();
  for (const own of distinct.values()) {
    // A plain way out makes a plainer story than an exception.
    const duty = own.find(({ point }) => point?.kind !== "throw") ?? own[0]!;
    const failure = verification.prover.failures.get(duty)!;
    const diagnostic = await diagnose(verification, duty, failure, diagnostics.size < MAX_IN_DEPTH);
    // A method fails in the same way by itself and inside each of its callers.
    const key = [diagnostic.rule, placeOf(diagnostic), duty.what, duty.clause && placeOf(duty.clause.at)].join();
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
