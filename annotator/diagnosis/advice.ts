// The `help` line of a diagnostic.
import { conjunctsOf, eitherWay } from "../inference/terms.js";
import type { Procedure } from "../ir/program.js";
import { Fact, tasksOf } from "../prover/fact.js";
import { violationOf } from "../prover/goal.js";
import type { Obligation } from "../rules/obligation.js";
import type { Run } from "../runs/index.js";
import { and } from "../smt/build.js";
import { substitute } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { unique } from "../support/collections.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { identityOf } from "../symbolic/heap/regions.js";
import { isGeneral, unknownsIn } from "../symbolic/heap/symbols.js";
import { isImplicit } from "../symbolic/transition.js";
import { isInvariant, missingInvariant } from "./missing-invariant.js";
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

/** What is known of a failure. `told` is the advice of its story, if that has a culprit. */
interface Evidence {
  readonly witness: Witness | undefined;
  readonly run: Run | undefined;
  readonly told: string | undefined;
}

export async function adviceOn(proof: ProofState, obligation: Obligation, evidence: Evidence): Promise<string> {
  const { run, told } = evidence;
  const isAboutCode = obligation.rule !== "stability" && !obligation.guarantee;
  const missing = isAboutCode && !run ? await missingInvariant(proof, obligation) : undefined;
  if (missing) return `add ${missing}: the checker has proved that it holds, and that this follows from it`;
  if (told === undefined) return remedyFor(proof, obligation, evidence);
  const precondition = run?.cause ? await workingPrecondition(proof, obligation) : undefined;
  return precondition ? `${precondition}, or ${told}` : told;
}

async function remedyFor(proof: ProofState, obligation: Obligation, { witness, run }: Evidence): Promise<string> {
  const { rule, transition, point, clause, target = "" } = obligation;
  const [entry, victim, needed] = [shortName(transition.entry), shortName({ name: target }), `\`${clause?.text}\``];
  const deadline = deadlineOf(obligation);
  const unknowns = unknownsIn(obligation.claim);
  const lostInLoop = transition.cutPoints.some(
    ({ epoch, locals }) =>
      tablesIn(obligation.claim, epoch).size > 0 || [...locals.values()].some(({ term }) => unknowns.includes(term)),
  );
  const loopHint = lostInLoop && !run ? "; if a loop on the way keeps it true, say so there with loopInvariant" : "";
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
  if (rule === "invariant" && transition.entry.kind === "constructor" && point?.kind === "return")
    return `make ${needed} true from the start: throw on the arguments that break it, or change the initial values${loopHint}`;
  if (rule === "invariant" && point?.kind === "return" && run?.writtenAt)
    return `${otherwise}guard line ${run.writtenAt.line} so that ${needed} stays true, or make it true again ${deadline}`;
  if (rule === "invariant" && point) return `${otherwise}make ${needed} true again ${deadline}${loopHint}`;
  if (obligation.help) return `${otherwise}${obligation.help}`;
  if (rule === "call") return `${otherwise}test ${needed} before the call${loopHint}`;
  if (rule === "assert" && run)
    return `${otherwise}test for this case before line ${obligation.at.line} and handle it, or have an earlier step of the run refuse`;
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
async function workingPrecondition(proof: ProofState, obligation: Obligation): Promise<string | undefined> {
  const { context, prover } = proof;
  const { execution } = context;
  const { transition } = obligation;
  const { entry, entered, inputs } = transition;
  const { procedure, task } = entry;
  if (!entered || !procedure.owner?.annotated || entry.kind === "constructor" || (task && isImplicit(task)))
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
    // Callers can choose their arguments, but not the moment: a `@pre` about the state would only assume a race away.
    .filter((term) => task || tablesIn(term).size === 0)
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
    if (await isInvariant(proof, new Fact(execution, subject, claim), obligation)) return advice;
  }
  return undefined;
}
