import { obtain } from "../support/collections.js";
import type { Solver } from "./solver/solver.js";
import { FALSE, fresh, implies, tagsOf, TRUE, unwrap } from "./build.js";
import { ground, type Grounded, type Hypotheses, type Limits } from "./ground.js";
import { SmtModel } from "./model.js";
import { withProxies } from "./quantifier.js";
import { Separator } from "./separate.js";
import { toQuery } from "./smtlib.js";
import type { Term } from "./term.js";

export type { SmtModel, ModelValue } from "./model.js";

export interface DecideOptions {
  readonly hypotheses: Hypotheses;
  /** The hypotheses that are in doubt. An "unsat" reports such a one as used only if it needed it. */
  readonly isDoubtful?: (hypothesis: Term) => boolean;
  /** The terms to evaluate in a model. They bring no axiom or hypothesis into the query. */
  readonly values?: readonly Term[];
  /** Disjuncts of the formula. The solver takes out those that it can make true, and the verdict is about the rest. */
  readonly alternatives?: readonly Term[];
  /** The share of the solver's resource limit to use. */
  readonly effort?: number;
  /** Whether to try more instances before it accepts a model that may break a quantifier. */
  readonly thorough?: boolean;
}

/** `used` has the hypotheses that were in the query, and `possible` the alternatives that can be true. */
export type Decision = { readonly used: ReadonlySet<Term>; readonly possible?: ReadonlySet<Term> } & (
  | { readonly verdict: "unsat" }
  | { readonly verdict: "sat"; readonly model: SmtModel }
  | { readonly verdict: "unknown"; readonly reason: string }
);

/** A deeper search rarely finds a proof in a query that is large already, and then only delays the report. */
const DEEPER: readonly (Limits & { readonly ifAtMost: number })[] = [
  { generations: 3, instances: 1500, ifAtMost: 800 },
  { generations: 5, instances: 2500, ifAtMost: 400 },
];
const THOROUGH_EFFORT = 0.1;

/** Whether a formula has a model. The first query is issued before this returns, so calls overlap in the solver. */
export async function decide(solver: Solver, formula: Term, options: DecideOptions): Promise<Decision> {
  const { hypotheses, isDoubtful = () => false, effort, thorough = false } = options;
  const groundTo = (limits?: Limits): Switched => withSwitches(formula, hypotheses, isDoubtful, limits);
  const grounded = groundTo();
  const decision = await ask(solver, grounded, options);
  if (decision.verdict !== "sat" || !thorough) return decision;
  let last = grounded;
  for (const limits of DEEPER) {
    if (!last.truncated || last.assertions.length > limits.ifAtMost) break;
    last = groundTo(limits);
    const deeper = await ask(solver, last, { effort: (effort ?? 1) * THOROUGH_EFFORT });
    if (deeper.verdict === "unsat") return deeper;
    if (deeper.verdict === "unknown") break;
  }
  return decision;
}

/** A query in which each doubtful hypothesis holds only if a Boolean constant of its own is true. */
interface Switched extends Grounded {
  readonly switches: ReadonlyMap<Term, Term>;
}

const switchOf = new WeakMap<Term, Term>();

function withSwitches(
  formula: Term,
  hypotheses: Hypotheses,
  isDoubtful: (term: Term) => boolean,
  limits?: Limits,
): Switched {
  const originals = new Map<Term, Term>();
  const switched = (hypothesis: Term): Term => {
    const term = isDoubtful(hypothesis)
      ? implies(
          obtain(switchOf, hypothesis, () => fresh("assumed", "Bool")),
          hypothesis,
        )
      : hypothesis;
    originals.set(term, hypothesis);
    return term;
  };
  const grounded = ground(formula, (fn) => hypotheses(fn).map(switched), limits);
  const used = [...grounded.used].map((term) => originals.get(term)!);
  const switches = new Map(used.filter(isDoubtful).map((hypothesis) => [hypothesis, switchOf.get(hypothesis)!]));
  return { ...grounded, used: new Set(used), switches };
}

async function ask(
  solver: Solver,
  { assertions, used, switches }: Switched,
  { values = [], alternatives = [], effort }: Omit<DecideOptions, "hypotheses">,
): Promise<Decision> {
  const usedBut = (idle: readonly Term[]): Set<Term> => new Set([...used].filter((term) => !idle.includes(term)));
  if (assertions.includes(FALSE)) return { verdict: "unsat", used: usedBut([...switches.keys()]) };
  const separator = new Separator();
  const separated = assertions.map(separator.rewrite).filter((assertion) => assertion !== TRUE);
  separated.push(...separator.facts);
  const hasReals = separator.facts.size > 0;
  const probes = values.map((value) => probesOf(withProxies(value), separator, hasReals));
  const disjuncts = alternatives.map((each) => separator.rewrite(withProxies(each)));
  const {
    literals,
    text,
    values: printed = [],
  } = toQuery(separated, [...switches.values(), ...disjuncts, ...probes.flat()]);
  const [assumptions, rest] = [printed.slice(0, switches.size), printed.slice(switches.size)];
  const query = {
    text,
    assumptions,
    alternatives: rest.slice(0, disjuncts.length),
    values: rest.slice(disjuncts.length),
  };
  const answer = await solver.solve({ ...query, effort });
  const possible = new Set(answer.possible?.map((index) => alternatives[index]!));
  if (answer.verdict === "unknown") return { verdict: "unknown", reason: answer.reason, used, possible };
  if (answer.verdict === "unsat") {
    const core = answer.core && new Set(answer.core);
    const idle = [...switches.keys()].filter((_, index) => core?.has(assumptions[index]!) === false);
    return { verdict: "unsat", used: usedBut(idle), possible };
  }
  let next = 0;
  const answers = probes.map(({ length }) => answer.values.slice(next, (next += length)));
  return { verdict: "sat", used, possible, model: new SmtModel(values, answers, literals) };
}

/** What to ask a model about a term: the term, and the floor and the rest of the Real that it is or may wrap. */
function probesOf(term: Term, separator: Separator, hasReals: boolean): Term[] {
  const mayBeFraction = hasReals && term.sort === "Value" && tagsOf(term).includes("fraction");
  const real = term.sort === "Real" ? term : mayBeFraction ? unwrap("fraction", term) : undefined;
  return [separator.rewrite(term), ...(real === undefined ? [] : separator.split(real))];
}
