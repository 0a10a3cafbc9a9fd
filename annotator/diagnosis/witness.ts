// One model in which a goal fails, read in the user's names.
import { unique } from "../support/collections.js";
import { and, TRUE } from "../smt/build.js";
import type { SmtModel as Assignment, ModelValue } from "../smt/decide.js";
import type { Term } from "../smt/term.js";
import type { Goal } from "../prover/goal.js";
import type { Prover } from "../prover/prover.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { unknownsIn } from "../symbolic/heap/symbols.js";
import type { Post, Write } from "../symbolic/transition.js";
import { plainValue, Printer } from "./show.js";
import { Survey, type About } from "./survey.js";

const MAX_SHOWN = 5;
const LARGE = 1000n;

export class Witness {
  /** The last write that touches what the claim reads, and the post of the task that it is about. */
  readonly write: Write | undefined;
  readonly post: Post | undefined;
  /** Names for the transition's inputs and the subject's variables. */
  readonly names = new Map<Term, string>();
  /** Whether each of the subject's variables has a name that the entry point's code could use. */
  isNameable = true;
  /** The terms whose odd values the failure needs. */
  private readonly needed: readonly Term[] = [];

  private constructor(
    private readonly execution: ExecutionContext,
    private readonly survey: Survey,
    private readonly assignment: Assignment,
  ) {
    const happened = <T>(events: readonly (readonly [T, Term])[]): T | undefined =>
      events.findLast(([, test]) => assignment.get(test) === true)?.[0];
    const isPlain = ([{ table, entry }]: readonly [Write, Term]): boolean => table.role === "data" && !!entry;
    this.write = happened(survey.writes.filter(isPlain)) ?? happened(survey.writes);
    this.post = happened(survey.posts);
    survey.inputs.forEach((name, term) => this.names.set(term, name));
    survey.about?.subject.variables.forEach((variable) => this.name(variable));
  }

  /** `undefined` if the solver has no model in which `given` is true. */
  static async of(
    execution: ExecutionContext,
    prover: Prover,
    goal: Goal,
    about?: About,
    given: Term = TRUE,
  ): Promise<Witness | undefined> {
    const survey = new Survey(execution, goal, about);
    // A story about small numbers, and about the object at hand, is easier to follow.
    for (const wish of unique([and(survey.isSmall, survey.isAboutThis), survey.isAboutThis, survey.isSmall, TRUE])) {
      const decision = await prover.illustrate(goal, and(given, wish), survey.questions());
      if (decision.verdict !== "sat") continue;
      const witness = new Witness(execution, survey, decision.model);
      return given === TRUE ? witness.plainest(prover, goal, wish) : witness;
    }
    return undefined;
  }

  /** A solver gives any value at all where the failure does not care. Each odd one is asked for again, and kept only if needed. */
  private async plainest(
    prover: Prover,
    goal: Goal,
    wish: Term,
    needed: readonly Term[] = [],
    tries = MAX_SHOWN,
  ): Promise<Witness> {
    const odd = this.shownTerms().find((term) => !needed.includes(term) && this.isOdd(term));
    if (odd === undefined || tries === 0) return Object.assign(this, { needed });
    const plainer = and(wish, this.survey.isPlain(odd));
    const decision = await prover.illustrate(goal, plainer, this.survey.questions());
    if (decision.verdict !== "sat") return this.plainest(prover, goal, wish, [...needed, odd], tries - 1);
    return new Witness(this.execution, this.survey, decision.model).plainest(prover, goal, plainer, needed, tries - 1);
  }

  private isOdd(term: Term): boolean {
    const value = this.valueOf(term);
    const isLarge = (count: unknown): boolean => typeof count === "bigint" && (count > LARGE || count < -LARGE);
    if (typeof value !== "object") return isLarge(value);
    if (value.tag === "object") return this.textOf(term) !== undefined;
    return value.tag === "integer"
      ? isLarge(value.payload)
      : !/^(boolean|string|undefined)$/.test(value.tag) && !(value.tag === "null" && !this.survey.isUntyped(term));
  }

  /** The names that must be `NaN`, infinite, a fraction or an untyped `null` for the failure, with those values. */
  oddValues(): [name: string, value: string][] {
    return this.needed.flatMap((term): [string, string][] => {
      const value = this.valueOf(term);
      const isTold = typeof value === "object" && /^(nan|infinity|minusInfinity|fraction|null)$/.test(value.tag);
      return isTold ? [[this.show(term), this.textOf(term)!]] : [];
    });
  }

  private shownTerms(): Term[] {
    const isReal = (read: Term): boolean => this.assignment.get(this.survey.isReal(read)) === true;
    return [...this.survey.mentioned, ...this.survey.reads.filter(isReal)];
  }

  show(term: Term): string {
    return new Printer(this.execution.layout, this.names).show(term);
  }

  /** Such as "c.open = true": the state at the start, as far as the failure depends on it. */
  facts(): string[] {
    const shown = this.shownTerms()
      .filter((term) => this.needed.includes(term) || !this.isOdd(term))
      .map((term) => ({ name: this.show(term), value: this.textOf(term) }))
      .filter(({ name, value }) => value !== undefined && value !== name);
    // Two objects can have one name in the source, and then neither value would be believed.
    const isClear = ({ name, value }: (typeof shown)[number]): boolean =>
      shown.every((each) => each.name !== name || each.value === value);
    return unique(shown.filter(isClear).map(({ name, value }) => `${name} = ${value}`)).slice(0, MAX_SHOWN);
  }

  private valueOf(term: Term): ModelValue | undefined {
    const value = this.assignment.get(term);
    const isIdentity = term.sort === "Int" && this.survey.about?.subject.variables.includes(term);
    return isIdentity ? { tag: "object", payload: value as bigint } : value;
  }

  private sameAs(term: Term, others: Iterable<Term>): Term | undefined {
    const key = (value: ModelValue | undefined): string =>
      typeof value === "object" ? `${value.tag} ${value.payload}` : "";
    const own = key(this.valueOf(term));
    return own === "" ? undefined : [...others].find((other) => other !== term && key(this.valueOf(other)) === own);
  }

  private name(variable: Term): void {
    const { inputs, reads } = this.survey;
    const value = this.valueOf(variable);
    const isOwn = (read: Term): boolean =>
      !unknownsIn(read).some((each) => this.survey.about!.subject.variables.includes(each));
    const isObject = typeof value === "object" && value.tag === "object";
    const same = this.sameAs(variable, [...inputs.keys(), ...(isObject ? reads.filter(isOwn) : [])]);
    const literal = isObject ? undefined : this.literal(value);
    if (same === undefined) this.isNameable = false;
    const label = variable.sort === "Int" ? "other" : variable.fn!.name;
    const isTaken = [...this.names.values()].includes(label);
    const apart = isTaken ? `other${label[0]!.toUpperCase()}${label.slice(1)}` : label;
    this.names.set(variable, same ? this.show(same) : (literal ?? apart));
  }

  private textOf(term: Term): string | undefined {
    const value = this.valueOf(term);
    if (typeof value !== "object" || value.tag !== "object") return this.literal(value);
    const inputs = [...this.survey.inputs.keys()];
    const same = this.sameAs(term, inputs.includes(term) ? inputs.slice(0, inputs.indexOf(term)) : inputs);
    return same && this.show(same);
  }

  private literal(value: ModelValue | undefined): string | undefined {
    if (typeof value !== "object") return value === undefined ? undefined : String(value);
    const { tag, payload } = value;
    if (tag === "string")
      return JSON.stringify(this.assignment.textOf(payload as bigint) ?? `s${payload}`).replace(/\\u0000.*/, 's"');
    if (tag === "bigint" || tag === "symbol") return "(a value of another type)";
    return plainValue(tag) ?? String(payload);
  }
}
