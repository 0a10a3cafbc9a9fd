// One model in which a goal fails, read in the user's names.
import { unique } from "../collections.js";
import { conjunctsOf } from "../inference/terms.js";
import { and, equal, or, tagsOf, TRUE, unwrap } from "../logic/build.js";
import type { Decision, Model as Assignment, ModelValue } from "../logic/decide.js";
import { subterms } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Subject } from "../proof/fact.js";
import type { Goal } from "../proof/goal.js";
import type { Prover } from "../proof/prover.js";
import { originOf, tablesIn } from "../symbolic/heap.js";
import type { Model } from "../symbolic/machine.js";
import { isGeneral, unknownsIn } from "../symbolic/symbols.js";
import { isHidden, type Post, type Trace, type Write } from "../symbolic/trace.js";
import { plainValue, Printer } from "./show.js";

const MAX_SHOWN = 5;
const MAX_READS = 40;

export interface About {
  readonly subject: Subject;
  readonly claim: Term;
}

export class Witness {
  /** The last write that touches what the claim reads, and the post of the task that it is about. */
  readonly write: Write | undefined;
  readonly post: Post | undefined;
  /** Names for the trace's inputs and the subject's variables. */
  readonly names = new Map<Term, string>();
  /** Whether each of the subject's variables has a name that the entry point's code could use. */
  isNameable = true;

  private constructor(
    private readonly model: Model,
    private readonly survey: Survey,
    private readonly assignment: Assignment,
  ) {
    const happened = <T>(events: readonly (readonly [T, Term])[]): T | undefined =>
      events.findLast(([, test]) => assignment.get(test) === true)?.[0];
    this.write = happened(survey.writes.filter(([{ table }]) => table.role === "data")) ?? happened(survey.writes);
    this.post = happened(survey.posts);
    survey.inputs.forEach((name, term) => this.names.set(term, name));
    survey.about?.subject.variables.forEach((variable) => this.name(variable));
  }

  /** `undefined` if the solver has no model to give. */
  static async of(model: Model, prover: Prover, goal: Goal, about?: About): Promise<Witness | undefined> {
    const survey = new Survey(model, goal, about);
    const ask = (extra: Term): Promise<Decision> => prover.illustrate(goal, extra, survey.questions());
    // A story about the object at hand is easier to follow than one about another of its class.
    const plain = await ask(survey.isAboutThis);
    const decision = plain.verdict === "sat" || survey.isAboutThis === TRUE ? plain : await ask(TRUE);
    return decision.verdict === "sat" ? new Witness(model, survey, decision.model) : undefined;
  }

  show(term: Term): string {
    return new Printer(this.model.layout, this.names).show(term);
  }

  /** Such as "c.open = true": the state at the start, as far as the failure depends on it. */
  facts(): string[] {
    const shown = [...this.survey.inputs.keys(), ...this.survey.reads].flatMap((term) => {
      const [name, value] = [this.show(term), this.textOf(term)];
      return value === undefined || value === name ? [] : [`${name} = ${value}`];
    });
    return unique(shown).slice(0, MAX_SHOWN);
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
    return tag === "bigint" ? `${payload}n` : tag === "symbol" ? "Symbol()" : (plainValue(tag) ?? String(payload));
  }
}

/** The user's names for what a trace starts with. */
export function inputNames({ layout }: Model, { entry, inputs, running }: Trace): Map<Term, string> {
  const { procedure, task } = entry;
  const labels = ["this", ...procedure.parameters.map(({ name }) => name)];
  const slots =
    task && isHidden(task) ? [...task.slots].filter(([{ name, temporary }]) => name === "this" || !temporary) : [];
  const named = [
    ...slots.map(([{ name }, table]) => [layout.start.heap.read(table, running[0]!), name] as const),
    ...inputs.map(({ term }, index) => [term, labels[index] ?? ""] as const),
  ];
  return new Map(named.filter(([term, name]) => term.newest > 0 && name !== ""));
}

/** What to ask of a model. */
class Survey {
  readonly inputs: ReadonlyMap<Term, string>;
  readonly reads: readonly Term[];
  readonly writes: readonly (readonly [Write, Term])[];
  readonly posts: readonly (readonly [Post, Term])[];
  readonly isAboutThis: Term;

  constructor(
    model: Model,
    { trace, guard, claim, point }: Goal,
    readonly about: About | undefined,
  ) {
    const { start } = model.layout;
    const variables = about?.subject.variables ?? [];
    const named = inputNames(model, trace);
    const self = trace.inputs[0]?.term;
    // A new object is known by its identity alone.
    this.inputs = new Map(
      [...named].flatMap(
        ([term, name]) =>
          [[term, name], ...(term.operator === "wrap" ? [[term.args[0]!, name]] : [])] as [Term, string][],
      ),
    );
    const known = [...variables, ...trace.running, ...[...named.keys()].flatMap(unknownsIn)];
    const isRead = (term: Term): boolean =>
      term.level === 0 &&
      (originOf(term.fn)?.table.role ?? "ghost") !== "ghost" &&
      term.fn!.name !== "live" &&
      term.fn!.name !== "waiting";
    // A disjunction in a guard is mostly a branch that has merged again, which the failure does not depend on.
    const tests = conjunctsOf(guard).filter(({ operator }) => operator !== "or");
    const reads = unique([claim, ...tests].flatMap((term) => [...subterms(term)].filter(isRead)));
    const isPremise = (read: Term): boolean =>
      read === about?.subject.premise ||
      (read.args.every((arg, index) => arg === trace.running[index]) &&
        read.args.length === trace.running.length &&
        read.sort === "Bool");
    this.reads = reads.slice(0, MAX_READS).filter((read) => isGeneral(read, known, start) && !isPremise(read));

    const needed = about ? [...subterms(about.claim)].filter(({ fn }) => originOf(fn)) : [];
    const tables = tablesIn(about?.claim ?? claim);
    const touches = ({ table, keys }: Write): Term => {
      const rows = needed.filter(({ fn }) => originOf(fn)!.table === table).map(({ args }) => args);
      const matches = (row: readonly Term[]): Term =>
        and(
          ...keys.map((key, index) =>
            key && point && row[index]!.level === 0 ? equal(key, point.heap.instead(start, row[index]!)) : TRUE,
          ),
        );
      return about ? or(...rows.map(matches)) : TRUE;
    };
    this.writes = trace.writes
      .filter(({ table }) => tables.has(table) && table.role !== "ghost")
      .map((write) => [write, and(write.guard, touches(write))]);
    this.posts = trace.posts
      .filter(({ kind }) => kind === about?.subject.kind)
      .map((post) => [post, and(post.guard, ...post.keys.map((key, index) => equal(key, variables[index]!)))]);
    const owner = about?.subject.inputs[0];
    const mayBeThis =
      owner &&
      self &&
      tagsOf(self).includes("object") &&
      [...owner.shape.sites].some((site) => trace.inputs[0]!.shape.sites.has(site));
    this.isAboutThis = mayBeThis ? equal(variables[0]!, unwrap("object", self)) : TRUE;
  }

  questions(): Term[] {
    const events = [...this.writes, ...this.posts].map(([, test]) => test);
    return unique([...this.inputs.keys(), ...(this.about?.subject.variables ?? []), ...this.reads, ...events]);
  }
}
