// An annotation that can never hold would prove anything. These are the goals that must NOT be provable.
import { groupBy } from "../collections.js";
import { and, FALSE, TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { objectsOf } from "../proof/fact.js";
import type { Prover } from "../proof/prover.js";
import { holds } from "../symbolic/contracts.js";
import { isHidden, type Trace } from "../symbolic/trace.js";
import { termsOf, type Declarations } from "./declared.js";
import type { Duty } from "./duty.js";
import { scenarioFor } from "./scenario.js";

/** The annotations that are vacuous, each as a duty that has failed. */
export async function vacuous(context: Context, declarations: Declarations, prover: Prover): Promise<Duty[]> {
  const { model, traces } = context;
  const isImpossible = async (trace: Trace, formula: Term): Promise<boolean> =>
    (await prover.ask(trace, formula)).verdict === "unsat";
  const common = { rule: "spec", refused: true, guard: TRUE, claim: FALSE } as const;

  const invariants = [...groupBy(declarations.invariants, ({ owner }) => owner)].map(async ([owner, own]) => {
    const trace = scenarioFor(owner.initialiser);
    const formula = and(objectsOf(model, owner).premise, ...own.map(({ fact }) => fact.claim));
    if (!(await isImpossible(trace, formula))) return [];
    const what = `the invariant of ${owner.name} can never hold, so it would prove anything`;
    const help = "look for two clauses that contradict each other, or for a value that no code ever stores";
    return [{ ...common, trace, what, help, at: own[0]!.clause.at, clause: own[0]!.clause, target: owner.name }];
  });

  const guarded = traces.filter(({ entry, entered }) => entered && !(entry.task && isHidden(entry.task)));
  const preconditions = [...groupBy(guarded, ({ entry }) => entry.procedure)].map(async ([procedure, starts]) => {
    const { pre } = procedure.contract;
    const [trace] = starts as [Trace];
    if (pre.length === 0 || trace.entry.start === "summary") return [];
    const claims = pre.map((clause) => holds(model, clause, termsOf(trace), model.layout.start.heap));
    if (!(await isImpossible(trace, and(trace.entered!.guard, ...claims)))) return [];
    const what = `the precondition of ${procedure.name} can never hold, so it would prove anything`;
    const help = "look for a clause that contradicts another, the invariant, or the values that the code stores";
    return [{ ...common, trace, what, help, at: pre[0]!.at, clause: pre[0], target: procedure.name }];
  });

  const uses = traces.flatMap((trace) => trace.assumptions.map((assumption) => ({ trace, ...assumption })));
  const byPlace = groupBy(uses, ({ file, line, column }) => `${file}:${line}:${column}`);
  const assumptions = [...byPlace.values()].map(async (own) => {
    const never = async (formulaOf: (use: (typeof own)[number]) => Term): Promise<boolean> =>
      (await Promise.all(own.map((use) => isImpossible(use.trace, formulaOf(use))))).every(Boolean);
    if (!(await never(({ guard, test }) => and(guard, test))) || (await never(({ guard }) => guard))) return [];
    const { trace, text, file, line, column, endLine, endColumn } = own[0]!;
    const what = `the assumption \`${text}\` can never hold here, so it would prove anything`;
    const help = "correct it, or remove it";
    return [{ ...common, trace, what, help, at: { file, line, column, endLine, endColumn } }];
  });

  const [broken, ...others] = await Promise.all(
    [invariants, preconditions, assumptions].map((all) => Promise.all<Duty[]>(all)),
  );
  // Under an impossible invariant everything else looks impossible too.
  return broken!.flat().length > 0 ? broken!.flat() : others.flat(2);
}
