// What the checker inferred about one method, for `relyloop explain`.
import { groupBy, unique } from "../collections.js";
import { InputError } from "../input-error.js";
import type { Procedure } from "../ir/program.js";
import { statementsOf } from "../ir/walk.js";
import { and, not } from "../logic/build.js";
import { subterms } from "../logic/rewrite.js";
import { nearest } from "../nearest.js";
import { tasksOf, type Fact } from "../proof/fact.js";
import { postedBy } from "../proof/siblings.js";
import type { Explanation } from "../report/report.js";
import { isGeneral, unknownsIn } from "../symbolic/symbols.js";
import { isHidden, type HiddenKind, type Trace } from "../symbolic/trace.js";
import type { Verification } from "../verification.js";
import { Printer } from "./show.js";
import { inputNames } from "./survey.js";

type Section = Explanation["sections"][number];

const OCCASIONS: Readonly<Record<HiddenKind["occasion"], string>> = {
  await: "at the await",
  timer: "in the callback scheduled",
  listener: "in the listener added",
  escaped: "in the callback made",
  main: "in the function that is run",
  callback: "during the call",
};

/** A value that equals itself, a local with no name, and a mark that only serves other facts. */
const SAYS_NOTHING = /^(.*) === \1$|^ |^its promise === undefined$|bearer\(|its strand/;

export async function explanationsOf(verification: Verification, name: string): Promise<Explanation[]> {
  const procedures = unique(verification.context.traces.flatMap((trace) => [...trace.procedures]));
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
    const sections = [
      ...(await schedulingOf(verification, procedure)),
      ...(await hiddenTasksOf(verification, procedure)),
    ];
    explanations.push({ name: procedure.name, ...procedure.at, sections });
  }
  return explanations;
}

async function schedulingOf(verification: Verification, procedure: Procedure): Promise<Section[]> {
  const { context } = verification;
  const { traces, handlers, siblings } = context;
  const { pre, rely, guarantee } = procedure.contract;
  const own = traces.filter(({ entry }) => entry.procedure === procedure && entry.start !== "outside post");
  const namesOf = (found: readonly Trace[]): string[] =>
    unique(found.map(({ entry }) => (entry.start === "outside post" ? "outside code" : entry.name)));
  const callers = namesOf(traces.filter((trace) => trace.procedures.has(procedure) && !own.includes(trace)));
  const called = callers.length > 0 ? [{ title: "called by", lines: callers }] : [];
  if (own.length === 0) return called;

  const met = handlers.filter((handler) => own.some(({ entry }) => siblings.mayBePending(handler, entry)));
  const generic = met.filter(({ contract }) => contract.pre.length + contract.rely.length > 0);
  const promises: Section[] = [
    { title: "frame: it writes only", lines: unique(own.flatMap((trace) => frameOf(verification, trace))) },
    {
      title: guarantee.length > 0 ? "guarantee" : "guarantee (generic)",
      lines:
        guarantee.length > 0
          ? guarantee.map(({ text }) => text)
          : generic.map((each) => `keeps the rely of ${each.name}`),
    },
  ];
  if (!handlers.includes(procedure)) return [...called, ...promises];
  const isAround = (trace: Trace): boolean => isWorthNaming(trace) && siblings.mayBePending(procedure, trace.entry);
  const names = new Map(tasksOf(context.model, procedure).variables.map((each) => [each, each.fn!.name]));
  return [
    { title: "parents", lines: namesOf(traces.filter((trace) => postedBy(trace).has(procedure))) },
    ...called,
    { title: "siblings", lines: namesOf(traces.filter(isAround)) },
    {
      title: "precondition",
      lines: [...pre.map(({ text }) => text), ...(await inferredFor(verification, procedure, names))],
    },
    {
      title: rely.length > 0 ? "rely" : "rely (generic)",
      lines: rely.length > 0 ? rely.map(({ text }) => text) : pre.map(({ text }) => `${text} stays true`),
    },
    ...promises,
  ];
}

function isWorthNaming({ entry, writes, posts }: Trace): boolean {
  const acts =
    posts.some(({ kind }) => !isHidden(kind)) ||
    writes.some(({ table, bornAfter }) => table.role === "data" && !bornAfter);
  return entry.start !== "summary" && entry.kind !== "constructor" && (!entry.optional || acts);
}

function frameOf({ context: { model } }: Verification, trace: Trace): string[] {
  const names = inputNames(model, trace);
  const printer = new Printer(model.layout, names);
  const known = [...names.keys()].flatMap(unknownsIn);
  const writes = trace.writes.filter(({ table, bornAfter }) => table.role === "data" && bornAfter === undefined);
  const rows = writes.map(({ table, keys }) =>
    table.show(keys.map((key) => (key && isGeneral(key, known, model.layout.start) ? printer.show(key) : "<any>"))),
  );
  const posts = [...postedBy(trace)].flatMap((kind) => (isHidden(kind) ? [] : [`post(${kind.name})`]));
  return [...rows, ...posts, ...[...trace.deletes].map(({ name }) => `del(${name})`)];
}

async function hiddenTasksOf(verification: Verification, procedure: Procedure): Promise<Section[]> {
  const { file, line, endLine } = extentOf(procedure);
  const isInside = ({ at }: HiddenKind): boolean => at.file === file && at.line >= line && at.line <= endLine;
  const kinds = verification.context.model.hidden.filter(isInside).sort((a, b) => a.at.line - b.at.line);
  const sections: Section[] = [];
  for (const [title, group] of groupBy(kinds, ({ occasion, at }) => `${OCCASIONS[occasion]} on line ${at.line}`)) {
    const each: string[][] = [];
    for (const kind of group) each.push(await inferredFor(verification, kind, new Map()));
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
  { context, knowledge, prover }: Verification,
  kind: Procedure | HiddenKind,
  names: ConstructorParameters<typeof Printer>[1],
): Promise<string[]> {
  prover.startGuessing();
  const registered = (fact: Fact): boolean =>
    [...fact.reads].some(({ name }) => /^(listeners|the (emitter|event|listener))$/.test(name));
  const guesses = knowledge.facts.filter((fact) => fact.subject.kind === kind && fact.lemma && !registered(fact));
  await prover.settle(
    [],
    guesses.map(({ lemma }) => lemma!),
  );
  const proved = await withoutConsequences(guesses.filter(({ lemma }) => lemma!.isProved));
  const printer = new Printer(context.model.layout, names);
  const texts = proved.map(({ claim }) => printer.show(claim)).filter((text) => !SAYS_NOTHING.test(text));
  return unique(texts).map((text) => (isHidden(kind) ? text : `${text} // inferred`));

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
