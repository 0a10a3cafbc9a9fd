// An annotation that can never hold would prove anything. These are the goals that must NOT be provable.
import { groupBy } from "../../support/collections.js";
import { and, FALSE, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Context } from "../../prover/context.js";
import { objectsOf } from "../../prover/fact.js";
import type { Prover } from "../../prover/prover.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { isImplicit, type Transition } from "../../symbolic/transition.js";
import { termsOf, type Declarations } from "./declared.js";
import type { Obligation } from "../obligation.js";
import { scenarioFor } from "../scenario.js";

/** The annotations that are vacuous, each as an obligation that has failed. */
export async function vacuous(context: Context, declarations: Declarations, prover: Prover): Promise<Obligation[]> {
  const { execution, transitions } = context;
  const isImpossible = async (transition: Transition, formula: Term): Promise<boolean> =>
    (await prover.ask(transition, formula)).verdict === "unsat";
  const common = { rule: "spec", refused: true, guard: TRUE, claim: FALSE } as const;

  const invariants = [...groupBy(declarations.invariants, ({ owner }) => owner)].map(async ([owner, own]) => {
    const transition = scenarioFor(owner.initialiser);
    const formula = and(objectsOf(execution, owner).premise, ...own.map(({ fact }) => fact.claim));
    if (!(await isImpossible(transition, formula))) return [];
    const what = `the invariant of ${owner.name} can never hold, so it would prove anything`;
    const help = "look for two clauses that contradict each other, or for a value that no code ever stores";
    return [{ ...common, transition, what, help, at: own[0]!.clause.at, clause: own[0]!.clause, target: owner.name }];
  });

  const guarded = transitions.filter(({ entry, entered }) => entered && !(entry.task && isImplicit(entry.task)));
  const preconditions = [...groupBy(guarded, ({ entry }) => entry.procedure)].map(async ([procedure, starts]) => {
    const { pre } = procedure.contract;
    const [transition] = starts as [Transition];
    if (pre.length === 0 || transition.entry.start === "summary") return [];
    const claims = pre.map((clause) => holds(execution, clause, termsOf(transition), execution.layout.start.heap));
    if (!(await isImpossible(transition, and(transition.entered!.guard, ...claims)))) return [];
    const what = `the precondition of ${procedure.name} can never hold, so it would prove anything`;
    const help = "look for a clause that contradicts another, the invariant, or the values that the code stores";
    return [{ ...common, transition, what, help, at: pre[0]!.at, clause: pre[0], target: procedure.name }];
  });

  const uses = transitions.flatMap((transition) =>
    transition.assumptions.map((assumption) => ({ transition, ...assumption })),
  );
  const byPlace = groupBy(uses, ({ file, line, column }) => `${file}:${line}:${column}`);
  const assumptions = [...byPlace.values()].map(async (own) => {
    const never = async (formulaOf: (use: (typeof own)[number]) => Term): Promise<boolean> =>
      (await Promise.all(own.map((use) => isImpossible(use.transition, formulaOf(use))))).every(Boolean);
    if (!(await never(({ guard, test }) => and(guard, test))) || (await never(({ guard }) => guard))) return [];
    const { transition, text, file, line, column, endLine, endColumn } = own[0]!;
    const what = `the assumption \`${text}\` can never hold here, so it would prove anything`;
    const help = "correct it, or remove it";
    return [{ ...common, transition, what, help, at: { file, line, column, endLine, endColumn } }];
  });

  const [broken, ...others] = await Promise.all(
    [invariants, preconditions, assumptions].map((all) => Promise.all<Obligation[]>(all)),
  );
  // Under an impossible invariant everything else looks impossible too.
  return broken!.flat().length > 0 ? broken!.flat() : others.flat(2);
}
