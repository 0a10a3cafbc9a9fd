// From the failed obligations of a unit to its diagnostics: each with a run if one is found, and each cause once.
import type { Diagnostic, Label } from "../report/report.js";
import type { Obligation } from "../rules/obligation.js";
import { findRuns, type Run, type Sought } from "../runs/index.js";
import { groupBy } from "../support/collections.js";
import { diagnose } from "./diagnose.js";
import type { ProofState } from "./proof-state.js";
import { inSourceOrder, obligationOf, placeOf } from "./summary.js";

/** Failures past this many are reported without a counterexample or advice, which take further queries. */
const MAX_IN_DEPTH = 20;
/** Advice is proved before it is given. That may take so many steps, and a quarter of what the failed proof took. */
const LEAST_FOR_ADVICE = 100_000;

/** A `brief` diagnostic says what fails and where, with no run, counterexample or advice. */
export async function diagnosticsOf(
  proof: ProofState,
  failed: readonly Obligation[],
  brief: boolean,
): Promise<Diagnostic[]> {
  // A construct or an annotation that is refused is so once, whichever entry points reach it.
  const keyOf = (obligation: Obligation): string =>
    obligation.refused ? placeOf(obligation.at) + obligation.what : obligationOf(obligation);
  const failures = [...groupBy(failed, keyOf).values()].map((own) => ({
    own,
    sought: brief ? undefined : soughtFor(own[0]!),
  }));
  const { program, entries } = proof.context.system;
  const { budget } = proof.context.execution;
  const { runs, searched } = findRuns(
    program,
    entries,
    failures.flatMap(({ sought }) => sought ?? []),
    budget.spent,
  );
  const lastStep = budget.spent + LEAST_FOR_ADVICE + budget.spent / 4;
  const ranked = failures
    .map(({ own, sought }) => ({ own, sought, run: sought && runs.get(sought) }))
    .sort(
      (first, second) => (first.run?.steps.length ?? Number.MAX_VALUE) - (second.run?.steps.length ?? Number.MAX_VALUE),
    );

  const diagnostics: Diagnostic[] = [];
  const seen = new Set<string>();
  for (const { own, sought, run } of ranked) {
    const obligation = likeliest(own, run);
    const { rule, what, clause } = obligation;
    const failure = proof.prover.failures.get(obligation) ?? proof.prover.failures.get(own[0]!)!;
    const inDepth = !brief && diagnostics.length < MAX_IN_DEPTH;
    const found =
      (await budget.within(lastStep - budget.spent, () => diagnose(proof, obligation, failure, inDepth, run))) ??
      (await diagnose(proof, obligation, failure, false, run));
    // A method fails in the same way by itself and inside each of its callers.
    const key = [rule, placeOf(found), what, clause && placeOf(clause.at)].join();
    if (seen.has(key)) continue;
    seen.add(key);
    const earlier = diagnostics.findIndex((each) => hasSameCause(each, found));
    if (earlier >= 0) diagnostics[earlier] = withClauseOf(found, diagnostics[earlier]!);
    else diagnostics.push(sought && !run && searched ? { ...found, searched } : found);
  }
  return diagnostics.sort(inReportOrder);
}

/** Failures with a run are known to be worth the reader's time. */
export function inReportOrder(first: Diagnostic, second: Diagnostic): number {
  return Number(!first.run) - Number(!second.run) || inSourceOrder(first, second);
}

function soughtFor({ rule, refused, guarantee, clause, at, transition, target }: Obligation): Sought | undefined {
  // What a guarantee allows need not be anything that the code does.
  if (refused || guarantee) return undefined;
  return {
    rule,
    at: clause?.at ?? at,
    entry: transition.entry.procedure,
    target,
  };
}

/** Of the ways out on which one clause fails, the one that the run takes. Else a plain one makes the plainest story. */
function likeliest(own: readonly Obligation[], run: Run | undefined): Obligation {
  const alike = own.filter(({ point }) => point?.kind === run?.ending.kind);
  const exact = alike.find(({ point }) => point?.at?.line === run?.ending.at?.line);
  // The proof sees an exception only where it leaves, which may be a `finally` far from where it began.
  const at = run?.ending.kind === "throw" && !exact ? run.ending.at : undefined;
  if (at && alike[0]) return { ...alike[0], at, point: { ...alike[0].point!, at } };
  return exact ?? alike[0] ?? own.find(({ point }) => point?.kind !== "throw") ?? own[0]!;
}

/** One statement breaks several clauses of one annotated thing, or one run does. */
function hasSameCause(first: Diagnostic, second: Diagnostic): boolean {
  if (first.rule !== second.rule || first.target !== second.target || first.verdict !== second.verdict) return false;
  if (first.verdict === "refused" || first.target === undefined) return false;
  const stepsOf = ({ run }: Diagnostic): string | undefined => run?.map(({ text }) => text).join();
  return (
    (first.entry === second.entry && placeOf(first) === placeOf(second)) ||
    (!!first.run && stepsOf(first) === stepsOf(second))
  );
}

function withClauseOf(other: Diagnostic, kept: Diagnostic): Diagnostic {
  const isNew = (label: Label): boolean =>
    label.text === "needed here" && !kept.labels.some((each) => placeOf(each) === placeOf(label));
  return { ...kept, labels: [...kept.labels, ...other.labels.filter(isNew)] };
}
