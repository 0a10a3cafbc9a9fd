// What came of one unit, as a report.
import { diagnosticsOf } from "../diagnosis/diagnostics.js";
import { assumptionsOf, entryResults } from "../diagnosis/summary.js";
import type { Location } from "../ir/location.js";
import { statementsOf } from "../ir/walk.js";
import type { Report } from "../report/report.js";
import { atomicityAssumptions } from "../rules/atomicity/index.js";
import type { Overrun } from "../support/budget.js";
import { fairnessOf } from "./progress.js";
import { Verification } from "./verify-unit.js";

export interface UnitReport extends Report {
  /** The assertions that a proof has run through, or that stand in code which it has run. */
  readonly examined: readonly Location[];
}

export async function reportOf(verification: Verification, brief: boolean): Promise<UnitReport> {
  const { context, prover, obligations, relevant } = verification;
  const diagnostics = await diagnosticsOf(
    verification,
    obligations.filter((each) => prover.failures.has(each)),
    brief,
  );
  const procedures = new Set([...relevant].flatMap((transition) => [...transition.procedures]));
  const checks = [...procedures]
    .flatMap(({ body }) => statementsOf(body))
    .filter((each) => each.kind === "check" && !each.silent);
  return {
    ok: diagnostics.length === 0,
    diagnostics,
    entries: entryResults(verification, [...relevant], obligations),
    assumptions: [
      ...assumptionsOf(context.transitions),
      ...atomicityAssumptions(context),
      ...fairnessOf(verification.progress),
    ],
    examined: checks.map(({ at }) => at),
  };
}

/** For a unit that has no verdict. */
export function undecided(name: string, at: Location, { limit, phase, costliest }: Overrun<Location>): UnitReport {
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
