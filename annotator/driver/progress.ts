// Runs the rules for progress on a unit whose safety has been dealt with, and makes obligations of what they find.
import { hasHang } from "../diagnosis/hangs.js";
import type { ProofState } from "../diagnosis/proof-state.js";
import { Printer } from "../diagnosis/show.js";
import { ProgressGuesses } from "../inference/progress/index.js";
import { isRarelyNeeded } from "../inference/progress/rarely-needed.js";
import type { Assumption, Explanation } from "../report/report.js";
import type { Obligation } from "../rules/obligation.js";
import { Attempts } from "../rules/progress/attempts.js";
import { FAIRNESS } from "../rules/progress/fairness.js";
import { type ProgressResult, proveProgress } from "../rules/progress/index.js";
import { examined, label, placeOf } from "../rules/progress/obstacle.js";
import { scenarioFor } from "../rules/scenario.js";
import { bool, TRUE } from "../smt/build.js";

/** What a second try may take, with the guesses that are rarely needed. */
const STEPS_FOR_ALL_GUESSES = 400_000;

export async function progressOf({ context, prover, hypothesisIndex }: ProofState): Promise<ProgressResult[]> {
  const claims = context.system.program.progress;
  if (claims === undefined) return [];
  const guesses = new ProgressGuesses(context, hypothesisIndex, (term, names) =>
    new Printer(context.execution.layout, names).show(term),
  );
  await prover.startGuessing();
  const attempts = new Attempts(prover, hypothesisIndex);
  const prove = (): Promise<ProgressResult[]> => proveProgress(context, claims, attempts, guesses);
  const rare = hypothesisIndex.facts.filter(isRarelyNeeded);
  const dropped = prover.refutations.length;
  let results = await hypothesisIndex.without(rare, prove);
  if (rare.length > 0 && results.some(({ obstacle }) => obstacle) && !hasHang(context, results)) {
    prover.reconsider(dropped);
    attempts.forgetFailures();
    results = (await context.execution.budget.within(STEPS_FOR_ALL_GUESSES, prove)) ?? results;
  }
  return hypothesisIndex.without(rare, async () => {
    const told: ProgressResult[] = [];
    for (const each of results) told.push({ ...each, obstacle: each.obstacle && (await examined(each.obstacle)) });
    return told;
  });
}

export function progressObligation({
  procedure,
  target,
  at,
  annotation,
  failure,
  obstacle,
}: ProgressResult): Obligation {
  const obligation = { transition: scenarioFor(procedure), guard: TRUE, claim: bool(!obstacle), at, target };
  const account: Obligation["account"] =
    obstacle &&
    (() => ({
      message: `${failure}: ${obstacle.reason}`,
      at: placeOf(obstacle.labels[0] ?? at),
      labels: [...obstacle.labels, label(at, "needed here")],
      help: obstacle.help,
      unlessRun: obstacle.isTentative ? failure : undefined,
    }));
  return { ...obligation, rule: "progress", what: annotation, account };
}

/** One for all the claims that are proved. */
export function fairnessOf(results: readonly ProgressResult[]): Assumption[] {
  const proved = results.find(({ obstacle }) => !obstacle);
  return proved ? [{ ...proved.at, kind: "fairness", text: FAIRNESS, reason: "proofs of progress rest on this" }] : [];
}

/** Adds a section for each claim of the method, and for each `@eventually` of its class. */
export async function withProgress(proof: ProofState, explanations: readonly Explanation[]): Promise<Explanation[]> {
  const results = await progressOf(proof);
  return explanations.map((explanation) => {
    const own = results.filter(
      ({ target }) => explanation.name === target || explanation.name.startsWith(`${target}.`),
    );
    const sections = own.map(({ annotation, obstacle, lines }) => ({
      title: annotation,
      lines: obstacle ? [`not proved: ${obstacle.reason}`] : lines.length > 0 ? lines : ["proved"],
    }));
    return { ...explanation, sections: [...explanation.sections, ...sections] };
  });
}
