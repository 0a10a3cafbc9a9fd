// What the checker inferred about one method, for `relyloop explain`.
import type { Procedure } from "../ir/program.js";
import { statementsOf } from "../ir/walk.js";
import { type Fact, tasksOf } from "../prover/fact.js";
import { postedBy } from "../prover/may-be-pending.js";
import type { Explanation } from "../report/report.js";
import { and, not } from "../smt/build.js";
import { subterms } from "../smt/rewrite.js";
import { groupBy, unique } from "../support/collections.js";
import { InputError } from "../support/input-error.js";
import { nearest } from "../support/spelling.js";
import { isGeneral, unknownsIn } from "../symbolic/heap/symbols.js";
import { type ImplicitTask, isImplicit, type Transition } from "../symbolic/transition.js";
import type { ProofState } from "./proof-state.js";
import { Printer } from "./show.js";
import { inputNames } from "./survey.js";

type Section = Explanation["sections"][number];

const OCCASIONS: Readonly<Record<ImplicitTask["trigger"], string>> = {
  await: "at the await",
  timer: "in the callback scheduled",
  listener: "in the listener added",
  escaped: "in the callback made",
  main: "in the function that is run",
  callback: "during the call",
};

/** A value that equals itself, a local with no name, and a mark that only serves other facts. */
const SAYS_NOTHING = /^(.*) === \1$|^ |^its promise === undefined$|\b(bearer|owner)\(|its strand/;

export async function explanationsOf(proof: ProofState, name: string): Promise<Explanation[]> {
  const procedures = unique(proof.context.transitions.flatMap((transition) => [...transition.procedures]));
  const named = procedures.filter((procedure) => procedure.name === name || procedure.name.endsWith(`.${name}`));
  if (named.length === 0) {
    const suggestion = nearest(
      name,
      procedures.filter(({ owner }) => owner?.checked).map((each) => each.name),
    );
    throw new InputError(
      `No entry point runs anything named ${name}.${suggestion ? ` Did you mean ${suggestion}?` : ""}`,
    );
  }
  const explanations: Explanation[] = [];
  for (const procedure of named.filter((each) => each.name === name || !each.name.includes(" "))) {
    const sections = [...(await schedulingOf(proof, procedure)), ...(await implicitTasksOf(proof, procedure))];
    explanations.push({ name: procedure.name, ...procedure.at, sections });
  }
  return explanations;
}

async function schedulingOf(proof: ProofState, procedure: Procedure): Promise<Section[]> {
  const { context } = proof;
  const { transitions, handlers, siblings } = context;
  const { pre, rely, guarantee } = procedure.contract;
  const own = transitions.filter(({ entry }) => entry.procedure === procedure && entry.start !== "outside post");
  const namesOf = (found: readonly Transition[]): string[] =>
    unique(found.map(({ entry }) => (entry.start === "outside post" ? "outside code" : entry.name)));
  const callers = namesOf(
    transitions.filter((transition) => transition.procedures.has(procedure) && !own.includes(transition)),
  );
  const called = callers.length > 0 ? [{ title: "called by", lines: callers }] : [];
  if (own.length === 0) return called;

  const met = handlers.filter((handler) => own.some(({ entry }) => siblings.mayBePending(handler, entry)));
  const generic = met.filter(({ contract }) => contract.pre.length + contract.rely.length > 0);
  const promises: Section[] = [
    { title: "frame: it writes only", lines: unique(own.flatMap((transition) => frameOf(proof, transition))) },
    {
      title: guarantee.length > 0 ? "guarantee" : "guarantee (generic)",
      lines:
        guarantee.length > 0
          ? guarantee.map(({ text }) => text)
          : generic.map((each) => `keeps the rely of ${each.name}`),
    },
  ];
  if (!handlers.includes(procedure)) return [...called, ...promises];
  const isAround = (transition: Transition): boolean =>
    isWorthNaming(transition) && siblings.mayBePending(procedure, transition.entry);
  const names = new Map(tasksOf(context.execution, procedure).variables.map((each) => [each, each.fn!.name]));
  return [
    { title: "parents", lines: namesOf(transitions.filter((transition) => postedBy(transition).has(procedure))) },
    ...called,
    { title: "siblings", lines: namesOf(transitions.filter(isAround)) },
    {
      title: "precondition",
      lines: [...pre.map(({ text }) => text), ...(await inferredFor(proof, procedure, names))],
    },
    {
      title: rely.length > 0 ? "rely" : "rely (generic)",
      lines: rely.length > 0 ? rely.map(({ text }) => text) : pre.map(({ text }) => `${text} stays true`),
    },
    ...promises,
  ];
}

function isWorthNaming({ entry, writes, posts }: Transition): boolean {
  const acts =
    posts.some(({ kind }) => !isImplicit(kind)) ||
    writes.some(({ table, bornAfter }) => table.role === "data" && !bornAfter);
  return entry.start !== "summary" && entry.kind !== "constructor" && (!entry.optional || acts);
}

function frameOf({ context: { execution } }: ProofState, transition: Transition): string[] {
  const names = inputNames(execution, transition);
  const printer = new Printer(execution.layout, names);
  const known = [...names.keys()].flatMap(unknownsIn);
  const writes = transition.writes.filter(({ table, bornAfter }) => table.role === "data" && bornAfter === undefined);
  const rows = writes.map(({ table, keys }) =>
    table.show(keys.map((key) => (key && isGeneral(key, known, execution.layout.start) ? printer.show(key) : "<any>"))),
  );
  const posts = [...postedBy(transition)].flatMap((kind) => (isImplicit(kind) ? [] : [`post(${kind.name})`]));
  return [...rows, ...posts, ...[...transition.deletes].map(({ name }) => `del(${name})`)];
}

async function implicitTasksOf(proof: ProofState, procedure: Procedure): Promise<Section[]> {
  const { file, line, endLine } = extentOf(procedure);
  const isInside = ({ at }: ImplicitTask): boolean => at.file === file && at.line >= line && at.line <= endLine;
  const kinds = proof.context.execution.implicit.filter(isInside).sort((a, b) => a.at.line - b.at.line);
  const sections: Section[] = [];
  for (const [title, group] of groupBy(kinds, ({ trigger, at }) => `${OCCASIONS[trigger]} on line ${at.line}`)) {
    const each: string[][] = [];
    for (const kind of group) each.push(await inferredFor(proof, kind, new Map()));
    const relies = group[0]!.chain.flatMap((call) =>
      call.procedure.contract.rely.map(({ text }) => `${text} // declared rely`),
    );
    // One await is several kinds of task if it is reached in several ways. This is what they have in common.
    sections.push({
      title,
      lines: [...relies, ...each[0]!.filter((text) => each.every((lines) => lines.includes(text)))],
    });
  }
  return sections;
}

function extentOf({ at, body }: Procedure): Pick<Explanation, "file" | "line" | "endLine"> {
  const lines = statementsOf(body).flatMap((statement) =>
    statement.at.file === at.file ? [statement.at.endLine] : [],
  );
  return { file: at.file, line: at.line, endLine: lines.reduce((last, line) => Math.max(last, line), at.line) };
}

async function inferredFor(
  { context, hypothesisIndex, prover }: ProofState,
  kind: Procedure | ImplicitTask,
  names: ConstructorParameters<typeof Printer>[1],
): Promise<string[]> {
  await prover.startGuessing();
  const registered = (fact: Fact): boolean => [...fact.reads].some(({ kind }) => kind === "registration");
  const guesses = hypothesisIndex.facts.filter((fact) => fact.subject.kind === kind && fact.lemma && !registered(fact));
  await prover.settle(
    [],
    guesses.map(({ lemma }) => lemma!),
  );
  const proved = await withoutConsequences(guesses.filter(({ lemma }) => lemma!.isProved));
  const printer = new Printer(context.execution.layout, names);
  const texts = proved.map(({ claim }) => printer.show(claim)).filter((text) => !SAYS_NOTHING.test(text));
  return unique(texts).map((text) => (isImplicit(kind) ? text : `${text} // inferred`));

  /** The facts that say something new, the simplest first. */
  async function withoutConsequences(facts: readonly Fact[]): Promise<Fact[]> {
    const kept: Fact[] = [];
    for (const fact of facts.toSorted((a, b) => [...subterms(a.claim)].length - [...subterms(b.claim)].length)) {
      const formula = and(fact.subject.premise, ...kept.map(({ claim }) => claim), not(fact.claim));
      if (await prover.isPossible(formula)) kept.push(fact);
    }
    return kept;
  }
}
