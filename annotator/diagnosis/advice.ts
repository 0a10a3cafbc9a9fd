// The `help` line of a diagnostic.
import { conjunctsOf, eitherWay } from "../inference/terms.js";
import type { Procedure } from "../ir/program.js";
import { Fact, tasksOf } from "../prover/fact.js";
import { violationOf } from "../prover/goal.js";
import { everywhere } from "../prover/lemmas.js";
import type { Obligation } from "../rules/obligation.js";
import { and } from "../smt/build.js";
import { substitute } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { unique } from "../support/collections.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isGeneral, unknownsIn } from "../symbolic/heap/symbols.js";
import { isImplicit } from "../symbolic/transition.js";
import type { ProofState } from "./proof-state.js";
import { Printer } from "./show.js";
import { inputNames } from "./survey.js";
import type { Witness } from "./witness.js";

const MAX_TRIED = 8;

export function shortName({ name }: Pick<Procedure, "name">): string {
  return name.replace(/^[^ ]*\./, "");
}

/** The task that the obligation is about, as the arguments of `del` or `pending`. */
export function taskText({ about }: Obligation, witness: Witness): { call: string; operands: string } | undefined {
  const kind = about?.subject.kind;
  if (!kind || isImplicit(kind)) return undefined;
  const [receiver, ...args] = about.subject.variables.map((variable) => witness.show(variable));
  const method = `${receiver}.${shortName(kind)}`;
  return {
    call: `${receiver === "this" ? shortName(kind) : method}(${args.join(", ")})`,
    operands: [method, ...args].join(", "),
  };
}

export async function adviceOn(
  proof: ProofState,
  obligation: Obligation,
  witness: Witness | undefined,
): Promise<string> {
  const { rule, transition, point, clause, target = "" } = obligation;
  const [entry, victim, needed] = [shortName(transition.entry), shortName({ name: target }), `\`${clause?.text}\``];
  const deadline = deadlineOf(obligation);
  const unknowns = unknownsIn(obligation.claim);
  const lostInLoop = transition.cutPoints.some(
    ({ epoch, locals }) =>
      tablesIn(obligation.claim, epoch).size > 0 || [...locals.values()].some(({ term }) => unknowns.includes(term)),
  );
  const loopHint = lostInLoop ? "; if a loop on the way keeps it true, say so there with loopInvariant" : "";
  if (rule === "stability")
    return `strengthen the @rely until it keeps ${needed} true, or remove it to get the generic one`;
  if (obligation.guarantee) return `add ${needed} to the @guarantee of ${entry}, which is all that is known of it here`;
  if (rule === "sibling") {
    const task = witness && taskText(obligation, witness);
    if (!task) return `keep ${needed} true in ${entry}, or weaken the @rely`;
    if (witness.isNameable) return `del(${task.operands}) ${deadline}, or move the test into ${victim}${loopHint}`;
    return `delete each pending ${victim} that this affects ${deadline}, or move the test into ${victim}${loopHint}`;
  }
  const precondition = await workingPrecondition(proof, obligation);
  const otherwise = precondition ? `${precondition}, or ` : "";
  if (rule === "parent" && obligation.what.endsWith("persistent"))
    return `keep ${needed} true, or let ${victim} delete itself ${deadline}`;
  if (rule === "parent") return `${otherwise}post ${victim} only if ${needed} is true ${deadline}${loopHint}`;
  if (rule === "invariant" && point) return `${otherwise}make ${needed} true again ${deadline}${loopHint}`;
  if (obligation.help) return `${otherwise}${obligation.help}`;
  if (rule === "call") return `${otherwise}test ${needed} before the call${loopHint}`;
  if (rule === "assert")
    return `${otherwise}handle the case in which it fails, or state why it can't in an @invariant${loopHint}`;
  if (rule === "invariant") return "weaken it, or add the loopInvariant that it depends on";
  return `${otherwise}make ${needed} true on every way out, or weaken it${loopHint}`;
}

function deadlineOf({ transition, point }: Obligation): string {
  const { kind, at } = point ?? {};
  if (kind === "await") return `before the await on line ${at!.line}`;
  if (kind === "reentry") return `before the call on line ${at!.line}, which may run other entry points`;
  return kind === "throw" ? `before line ${at!.line} throws` : `before ${shortName(transition.entry)} returns`;
}

/** A `@pre` with which the obligation is proved. For a handler, every post and every sibling must be shown to keep it too. */
async function workingPrecondition(
  { context, prover, hypothesisIndex }: ProofState,
  obligation: Obligation,
): Promise<string | undefined> {
  const { execution } = context;
  const { transition } = obligation;
  const { entry, entered, inputs } = transition;
  const { procedure, task } = entry;
  if (!entered || !procedure.owner?.checked || entry.kind === "constructor" || (task && isImplicit(task)))
    return undefined;
  const names = new Map(
    [...inputNames(execution, transition)].map(([term, name]) => [term, name === "this" ? "self" : name]),
  );
  const textOf = (term: Term): string | undefined => {
    const printer = new Printer(execution.layout, names);
    const text = printer.show(term);
    return printer.isExact && !text.includes("ending(") && !text.includes(" ? ") ? text : undefined;
  };
  const [owner] = obligation.about?.subject.variables ?? [];
  const ofThis =
    owner?.sort === "Int" ? substitute(obligation.claim, new Map([[owner, identityOf(inputs[0]!)]])) : obligation.claim;
  const tests = transition.conditions.flatMap(({ term }) => eitherWay(term));
  const candidates = unique([...conjunctsOf(ofThis), ...tests.toReversed()])
    .filter((term) => isGeneral(term, [...names.keys()], execution.layout.start) && textOf(term) !== undefined)
    .slice(0, MAX_TRIED);
  for (const candidate of candidates) {
    const [breaks, reaches] = [violationOf(obligation), and(obligation.guard, obligation.claim)].map((formula) =>
      prover.ask(transition, and(formula, candidate)),
    );
    if ((await breaks!).verdict !== "unsat" || (await reaches!).verdict !== "sat") continue;
    const used = unknownsIn(candidate);
    const parameters = inputs.slice(0, inputs.findLastIndex(({ term }) => used.includes(term)) + 1);
    const list = parameters.map(({ term }, index) => (used.includes(term) ? names.get(term) : `_${index || ""}`));
    const advice = `add @pre((${list.join(", ")}) => ${textOf(candidate)}) to ${shortName(procedure)}`;
    if (!task) return execution.flow.used.has(procedure) ? `${advice} and meet it where you call that` : advice;
    const subject = tasksOf(execution, task);
    const claim = substitute(candidate, new Map(inputs.map(({ term }, index) => [term, subject.inputs[index]!.term])));
    const fact = new Fact(execution, subject, claim);
    fact.lemma = everywhere(context, fact);
    hypothesisIndex.add(fact);
    await prover.settle([], [fact.lemma]);
    const isKept = fact.lemma.isProved;
    // It is only advice: no counterexample is to respect it.
    [fact.lemma.isProved, fact.lemma.refutation] = [false, obligation];
    if (isKept) return advice;
  }
  return undefined;
}
