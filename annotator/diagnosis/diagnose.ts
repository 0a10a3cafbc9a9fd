// From an obligation that failed to a diagnostic.
import type { Failure } from "../prover/batch.js";
import type { Diagnostic, Label, Location } from "../report/report.js";
import { oddValueText } from "../report/run.js";
import type { Obligation } from "../rules/obligation.js";
import type { Run } from "../runs/index.js";
import { isImplicit } from "../symbolic/transition.js";
import { accountOf } from "./account.js";
import { adviceOn, shortName, taskText } from "./advice.js";
import { remedyFor, remedyInRun } from "./outside.js";
import type { ProofState } from "./proof-state.js";
import { type Story, storyOf } from "./story.js";
import { inputNames } from "./survey.js";
import { Witness } from "./witness.js";

const UNDECIDED_HELP = "simplify the arithmetic or the annotation, or raise `resourceLimit` in relyloop.config.json";

/** Without `inDepth`, it asks the solver for nothing more. */
export async function diagnose(
  proof: ProofState,
  obligation: Obligation,
  failure: Failure,
  inDepth: boolean,
  run?: Run,
): Promise<Diagnostic> {
  const found = await fromProof(proof, obligation, failure, inDepth, run);
  const fitsProof = run
    ? run.ending.kind === "throw" && obligation.point?.kind === "throw"
    : found.verdict === "can-break";
  const remedy = (run && remedyInRun(run)) ?? (fitsProof ? remedyFor(proof, obligation) : undefined);
  const diagnostic = remedy ? { ...found, help: found.help ? `${found.help}. ${remedy}` : remedy } : found;
  if (run === undefined) return diagnostic;
  const { steps, cause, when = diagnostic.when, reproduction } = run;
  const { rule, transition, what, target } = obligation;
  const title =
    (rule as string) === "progress"
      ? `${target} settles`
      : rule === "atomic"
        ? `${target} is atomic`
        : `${transition.entry.name} keeps ${what}`;
  return { ...diagnostic, when, run: steps, cause, reproduction: { ...reproduction, title } };
}

async function fromProof(
  proof: ProofState,
  obligation: Obligation,
  failure: Failure,
  inDepth: boolean,
  run: Run | undefined,
): Promise<Diagnostic> {
  const { rule, transition, what, clause, target, at, help } = obligation;
  const { name: entry } = transition.entry;
  const common = { rule, entry, ...(target === undefined ? {} : { target }) };
  const needed: Label[] = clause && !isSame(clause.at, at) ? [{ ...clause.at, text: "needed here" }] : [];
  if (obligation.refused) return { ...common, ...at, verdict: "refused", message: what, labels: [], help };
  if (failure.verdict === "undecided") {
    const message = `could not decide whether ${entry} keeps ${what} (${failure.reason})`;
    return {
      ...common,
      ...at,
      verdict: "undecided",
      message,
      labels: [{ ...at, text: "" }, ...needed],
      help: run ? run.advice.help : UNDECIDED_HELP,
    };
  }
  if (obligation.account)
    return { ...common, verdict: "can-break", ...(await accountOf(proof, obligation, inDepth, run)) };
  const brief = { ...common, ...at, verdict: "can-break", message: messageOf(obligation) } as const;
  if (!inDepth) return { ...brief, labels: [{ ...at, text: "" }, ...needed], help };

  const { context, prover } = proof;
  const witness = await Witness.of(context.execution, prover, obligation, obligation.about);
  const story = await storyFor(proof, obligation, run);
  const causes = causesOf(obligation, witness, run);
  const neededToo =
    clause && !causes.some((cause) => isSame(cause, clause.at)) ? [{ ...clause.at, text: "needed here" }] : [];
  const { file, line, column, endLine, endColumn } = causes[0]!;
  const told = story?.labels ?? [];
  const isTold = (cause: Label): boolean =>
    (cause.text === WRITTEN || cause.text === ENDINGS.throw) && told.some((label) => isSame(label, cause));
  return {
    ...brief,
    file,
    line,
    column,
    endLine,
    endColumn,
    labels: [...told, ...causes.filter((cause) => !isTold(cause)), ...neededToo],
    when: witness && whenOf(proof, obligation, witness),
    cause:
      witness
        ?.oddValues()
        .map(([name, value]) => oddValueText(`\`${name}\``, value))
        .join("; ") || undefined,
    help: await adviceOn(proof, obligation, { witness, run, told: story?.help }),
  };
}

/** The proof's story names the very condition that is lost, but is told only if the run bears it out. */
async function storyFor(proof: ProofState, obligation: Obligation, run: Run | undefined): Promise<Story | undefined> {
  if (run?.cause && run.advice.help) return run.advice;
  const story = await storyOf(proof, obligation);
  const isBorneOut = story?.culprit && run?.writes.some((at) => isSame(at, story.culprit!));
  return !run || isBorneOut ? story : run.advice;
}

function isSame(first: Location, second: Location): boolean {
  return first.file === second.file && first.line === second.line && first.column === second.column;
}

function messageOf({ rule, transition: { entry }, what, guarantee }: Obligation): string {
  if (rule === "stability") return `the rely of ${entry.name} allows a change that can break ${what}`;
  if (guarantee) return `the guarantee of ${entry.name} allows a change that can break ${what}`;
  return `${entry.start === "outside post" ? `a post of ${entry.name} by outside code` : entry.name} can break ${what}`;
}

const WRITTEN = "written here";
const ENDINGS = {
  await: "other tasks run from here",
  throw: "thrown here",
  reentry: "other entry points may run in this call",
} as const;

/** The places to blame, the main one first. */
function causesOf(obligation: Obligation, witness: Witness | undefined, run: Run | undefined): Label[] {
  const { rule, transition, point, at, guarantee } = obligation;
  if (rule === "stability" || guarantee) return [{ ...at, text: "promises too little" }];
  if (rule === "assert" || rule === "call") return [{ ...at, text: rule === "call" ? "called here" : "can fail here" }];
  const { post } = witness ?? {};
  const isOfTasks = !run?.writtenAt && witness?.write?.table.role === "task";
  // What outside code may do to an object that it is given is no write of the line that calls it.
  const guessed = witness?.write?.entry || isOfTasks ? witness?.write : undefined;
  const write = run?.writtenAt ? { at: run.writtenAt } : run && !isOfTasks ? undefined : guessed;
  const verb = isOfTasks ? "changes what is pending" : WRITTEN;
  const isDispatch = write && isSame(write.at, transition.entry.at);
  const kind = run && run.ending.kind !== point?.kind ? undefined : point?.kind;
  const labels = [
    ...(post && !isSame(post.at, transition.entry.at) ? [{ ...post.at, text: "posted here" }] : []),
    ...(write && !isDispatch && !(post && isSame(post.at, write.at)) ? [{ ...write.at, text: verb }] : []),
    ...(kind && kind !== "return" && kind !== "boundary" ? [{ ...at, text: ENDINGS[kind] }] : []),
  ];
  return labels.length > 0 ? labels : [{ ...at, text: isDispatch ? "no longer pending once it runs" : "" }];
}

function whenOf({ context }: ProofState, obligation: Obligation, witness: Witness): string | undefined {
  const { transition, rule } = obligation;
  const { task, procedure, kind } = transition.entry;
  const names = inputNames(context.execution, transition);
  const args = transition.inputs.slice(1, procedure.parameters.length + 1).map(({ term }) => names.get(term) ?? "_");
  const isResumed = task && isImplicit(task) && task.trigger === "await";
  const isMethod = kind === "handler" || kind === "method" || kind === "function";
  const start = isResumed
    ? `${shortName(procedure)} resumes`
    : `${shortName(procedure)}${isMethod ? `(${args.join(", ")})` : ""} runs`;
  const facts = witness.facts();
  const victim = taskText(obligation, witness);
  const ending = victim ? [rule === "parent" ? `posts ${victim.call}` : `${victim.call} is pending`] : [];
  const opening = rule === "stability" ? "a sibling runs" : start;
  return [
    facts.length > 0 ? `${opening} with ${facts.join(", ")}` : ending.length > 0 ? opening : `${opening}, in any state`,
    ...ending,
  ].join(", and ");
}
