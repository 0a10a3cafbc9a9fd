// What came of one unit, as a report.
import { diagnose } from "../diagnosis/diagnose.js";
import { assumptionsOf, entryResults, inSourceOrder, obligationOf, placeOf } from "../diagnosis/summary.js";
import type { Location } from "../ir/location.js";
import { statementsOf } from "../ir/walk.js";
import type { Diagnostic, Report } from "../report/report.js";
import type { Obligation } from "../rules/obligation.js";
import { OverBudget } from "../support/budget.js";
import { groupBy } from "../support/collections.js";
import { Verification } from "./verify-unit.js";

/** Failures past this many are reported without a counterexample or advice, which take further queries. */
const MAX_IN_DEPTH = 20;

export interface UnitReport extends Report {
  /** The assertions that a proof has run through, or that stand in code which it has run. */
  readonly examined: readonly Location[];
}

export async function reportOf(verification: Verification): Promise<UnitReport> {
  const { context, prover, obligations, relevant } = verification;
  const diagnostics = await diagnosticsOf(
    verification,
    obligations.filter((each) => prover.failures.has(each)),
  );
  const procedures = new Set([...relevant].flatMap((transition) => [...transition.procedures]));
  const checks = [...procedures]
    .flatMap(({ body }) => statementsOf(body))
    .filter((each) => each.kind === "check" && !each.silent);
  return {
    ok: diagnostics.length === 0,
    diagnostics,
    entries: entryResults(verification, [...relevant], obligations),
    assumptions: assumptionsOf(context.transitions),
    examined: checks.map(({ at }) => at),
  };
}

/** For a unit that has no verdict. */
export function undecided(name: string, at: Location, { limit, phase, costliest }: OverBudget<Location>): UnitReport {
  const message = `could not decide ${name}: ${limit === "time" ? "the time ran out" : "it takes more steps than its budget"}`;
  const labels = [
    { ...at, text: "" },
    ...(costliest ? [{ ...costliest, text: `most of the work went into ${phase} here` }] : []),
  ];
  const help =
    limit === "time"
      ? "raise --timeout, or name fewer paths"
      : "move the state that the annotations read into a smaller class, or raise `resourceLimit` in relyloop.config.json";
  const diagnostic = { ...at, rule: "unsupported", verdict: "undecided", entry: name, message, labels, help } as const;
  return { ok: false, diagnostics: [diagnostic], entries: [], assumptions: [], examined: [] };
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
