// Why a task can't count on something after an await: it was true on one line, the task was suspended on another, and a
// third can undo it meanwhile.
import type { Fact } from "../prover/fact.js";
import { type Goal, violationOf } from "../prover/goal.js";
import { overlaps } from "../support/collections.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import type { Label, Location } from "../report/report.js";
import { substitute, subterms } from "../smt/rewrite.js";
import { type ImplicitTask, isImplicit } from "../symbolic/transition.js";
import type { ProofState } from "./proof-state.js";
import { Printer } from "./show.js";
import { Witness } from "./witness.js";

const MAX_TRIED = 8;
const MAX_DEPTH = 3;

export interface Story {
  readonly labels: readonly Label[];
  /** Set if the story has a culprit. */
  readonly help?: string;
  readonly culprit?: Location;
}

/** `depth` is how many awaits further back the story may begin. */
export async function storyOf(proof: ProofState, goal: Goal, depth: number = MAX_DEPTH): Promise<Story | undefined> {
  const { context, prover } = proof;
  const kind = goal.transition.entry.task;
  // A function that outside code holds is called like a method, and waits for nothing.
  if (!kind || !isImplicit(kind) || kind.trigger === "escaped") return undefined;
  const lost = await lostFact(proof, goal, kind);
  if (lost === undefined) return { labels: [waiting(kind)] };

  const refutation = lost.lemma!.refutation!;
  const text = `\`${new Printer(context.execution.layout).show(lost.claim)}\``;
  if (refutation.role === "establish") {
    const earlier = depth > 0 ? await storyOf(proof, refutation, depth - 1) : undefined;
    return earlier?.help ? { ...earlier, labels: [...earlier.labels, waiting(kind)] } : { labels: [waiting(kind)] };
  }
  const culprit = await Witness.of(context.execution, prover, refutation, lost, lost.claim);
  const isEarlier = lost.at && lost.at !== kind.at && !goal.transition.assertions.some(({ at }) => at === lost.at);
  const undoneAt = culprit?.write?.at ?? refutation.transition.entry.at;
  return {
    labels: [
      ...(isEarlier ? [{ ...lost.at, text: `${text} is true after this` }] : []),
      waiting(kind, isEarlier ? "" : `, while ${text} is true`),
      { ...undoneAt, text: `${refutation.transition.entry.name} can undo it here meanwhile` },
    ],
    help: adviceFor(kind, text),
    culprit: undoneAt,
  };
}

/** A dropped guess about the running task with which the goal would be proved: best, one that the code had tested. */
async function lostFact(
  { hypothesisIndex, prover }: ProofState,
  goal: Goal,
  kind: ImplicitTask,
): Promise<Fact | undefined> {
  const isNeed = ({ at }: Fact): boolean =>
    goal.transition.conditions.some((condition) => condition.at === at && condition.needed);
  const rank = (fact: Fact): number =>
    (fact.lemma!.refutation!.role === "preserve" ? 0 : 2) +
    (isNeed(fact) ? 1 : 0) -
    1 / [...subterms(fact.claim)].length;
  const guesses = hypothesisIndex.facts.filter(
    ({ subject, lemma, reads }) => subject.kind === kind && lemma && [...reads].some(({ role }) => role !== "ghost"),
  );
  const dropped = guesses.filter(({ lemma }) => lemma!.isDropped).sort((first, second) => rank(first) - rank(second));
  for (const fact of dropped.slice(0, MAX_TRIED)) {
    const kept = substitute(fact.claim, new Map([[fact.subject.variables[0]!, goal.transition.running[0]!]]));
    if ((await prover.illustrate(goal, kept)).verdict !== "unsat") continue;
    // Any fact at all seems to help if it contradicts what is known.
    if (overlaps(fact.reads, tablesIn(violationOf(goal)))) return fact;
  }
  return undefined;
}

function waiting({ trigger, at }: ImplicitTask, more: string = ""): Label {
  const verb =
    trigger === "await"
      ? "suspended"
      : trigger === "timer"
        ? "scheduled"
        : trigger === "main"
          ? "started"
          : "registered";
  return { ...at, text: `${verb} here${more}` };
}

function adviceFor({ trigger }: ImplicitTask, fact: string): string {
  if (trigger === "await") return `test ${fact} again after the await, or do the work before it`;
  const cancel = trigger === "timer" ? "clear the timer" : "remove the callback";
  return `test ${fact} again in the callback, or ${cancel} wherever that stops being true`;
}
