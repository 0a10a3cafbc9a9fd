import { parseSExpressions } from "../s-expression.js";
import type { Answer, SExpression } from "../solver.js";
import type { Engine } from "./engine.js";

export interface Problem {
  readonly text: string;
  readonly values: readonly string[];
  readonly assumptions?: readonly string[];
  readonly alternatives?: readonly string[];
  /** Z3's `:rlimit`: a count of its steps, so a query runs out at the same point on every machine. */
  readonly resourceLimit: number;
}

/** Decides one problem, and leaves the engine in whatever state that led to. */
export function decide(engine: Engine, problem: Problem): Answer {
  const { text, alternatives = [] } = problem;
  // Z3 reads a C string: it would drop all that follows a NUL.
  if (text.includes("\0")) return { verdict: "unknown", reason: "the query holds a NUL character" };

  // Z3 skips a command that it can't read and carries on, so any output at all makes the verdict worthless.
  const complaint = engine.evaluate(text).trim();
  if (complaint !== "") return refused(complaint);

  const before = workDone(engine);
  const answer = alternatives.length === 0 ? check(engine, problem) : checkAlternatives(engine, problem, alternatives);
  return { ...answer, work: workDone(engine) - before };
}

function workDone(engine: Engine): number {
  return Number(/\d+/.exec(engine.evaluate("(get-info :rlimit)"))?.[0] ?? 0);
}

/** Z3 keeps what it has learnt from one check to the next. */
function checkAlternatives(engine: Engine, problem: Problem, alternatives: readonly string[]): Answer {
  const possible: number[] = [];
  for (let left = [...alternatives.keys()]; ;) {
    const answer = check(engine, { ...problem, values: left.map((index) => alternatives[index]!) });
    const found = answer.verdict === "sat" ? left.filter((_, place) => answer.values[place] === "true") : [];
    possible.push(...found);
    left = left.filter((index) => !found.includes(index));
    if (found.length === 0 || left.length === 0)
      return { ...answer, ...(answer.verdict === "sat" && { values: [] }), possible };
    const objection = engine.evaluate(`(assert ${anyOf(left.map((index) => alternatives[index]!))})`).trim();
    if (objection !== "") return refused(objection);
  }
}

export const anyOf = (formulas: readonly string[]): string => `(or false ${formulas.join(" ")})`;

function check(engine: Engine, { values, assumptions = [], resourceLimit }: Problem): Answer {
  const command = assumptions.length > 0 ? `(check-sat-assuming (${assumptions.join(" ")}))` : "(check-sat)";
  const verdict = engine.evaluate(`(set-option :rlimit ${resourceLimit})${command}`).trim();
  if (verdict === "unsat") return assumptions.length > 0 ? { verdict, core: coreOf(engine, assumptions) } : { verdict };
  if (verdict === "sat") return { verdict, values: evaluateInModel(engine, values) };
  if (verdict === "unknown") return { verdict, reason: whyUnknown(engine) };
  return refused(verdict);
}

function refused(output: string): Answer {
  return { verdict: "unknown", reason: `the solver reported ${output.split("\n", 1)[0]}` };
}

function evaluateInModel(engine: Engine, terms: readonly string[]): SExpression[] {
  if (terms.length === 0) return [];
  const [pairs, ...rest] = parseSExpressions(engine.evaluate(`(get-value (${terms.join(" ")}))`));
  if (typeof pairs !== "object" || rest.length > 0 || pairs[0] === "error") return [];
  const values = pairs.flatMap((pair) => (typeof pair === "object" && pair.length === 2 ? pair.slice(1) : []));
  return values.length === terms.length ? values : [];
}

/** If Z3's answer is anything but a list of the assumptions, all of them count. */
function coreOf(engine: Engine, assumptions: readonly string[]): readonly string[] {
  const [core, ...rest] = parseSExpressions(engine.evaluate("(get-unsat-core)"));
  const isAssumption = (name: SExpression): name is string => typeof name === "string" && assumptions.includes(name);
  return typeof core === "object" && rest.length === 0 && core.every(isAssumption) ? core : assumptions;
}

function whyUnknown(engine: Engine): string {
  const reason = /"(.*)"/s.exec(engine.evaluate("(get-info :reason-unknown)"))?.[1] ?? "";
  if (/canceled|resource limit/.test(reason)) return "the solver reached its resource limit";
  return reason === "" ? "the solver gave up" : `the solver gave up: ${reason}`;
}
