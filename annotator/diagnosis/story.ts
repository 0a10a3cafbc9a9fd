// Why a task can't count on something after an await: it was true on one line, the task was suspended on another, and a
// third can undo it meanwhile.
import { substitute, subterms } from "../logic/rewrite.js";
import type { Fact } from "../proof/fact.js";
import type { Goal } from "../proof/goal.js";
import type { Verification } from "../verification.js";
import type { Label } from "../report/report.js";
import { isHidden, type HiddenKind } from "../symbolic/trace.js";
import { Printer } from "./show.js";
import { Witness } from "./witness.js";

const MAX_TRIED = 12;

export interface Story {
  readonly labels: readonly Label[];
  readonly help: string;
}

export async function storyOf(verification: Verification, goal: Goal): Promise<Story | undefined> {
  const { context, knowledge, prover } = verification;
  const { trace } = goal;
  const kind = trace.entry.task;
  if (!kind || !isHidden(kind)) return undefined;
  const size = ({ claim }: Fact): number => [...subterms(claim)].length;
  const undone = knowledge.facts
    .filter(({ subject, lemma }) => subject.kind === kind && lemma?.refutation?.role === "preserve")
    .filter(({ reads }) => [...reads].some(({ role }) => role !== "ghost"))
    .sort((first, second) => size(first) - size(second))
    .slice(0, MAX_TRIED);
  const verdicts = await Promise.all(
    undone.map(({ claim, subject }) => {
      const kept = substitute(claim, new Map([[subject.variables[0]!, trace.running[0]!]]));
      return prover.illustrate(goal, kept);
    }),
  );
  const lost = undone.find((_, index) => verdicts[index]!.verdict === "unsat");
  if (lost === undefined) return { labels: [waiting(kind)], help: adviceFor(kind, "what this needs") };

  const refutation = lost.lemma!.refutation!;
  const culprit = await Witness.of(context.model, prover, refutation, lost);
  const text = `\`${new Printer(context.model.layout).show(lost.claim)}\``;
  const isEarlier = lost.at && lost.at !== kind.at && !trace.obligations.some(({ at }) => at === lost.at);
  const undoneAt = culprit?.write?.at ?? refutation.trace.entry.at;
  return {
    labels: [
      ...(isEarlier ? [{ ...lost.at, text: `${text} is true after this` }] : []),
      waiting(kind, isEarlier ? "" : `, while ${text} is true`),
      { ...undoneAt, text: `${refutation.trace.entry.name} can undo it here meanwhile` },
    ],
    help: adviceFor(kind, text),
  };
}

function waiting({ occasion, at }: HiddenKind, more: string = ""): Label {
  const verb =
    occasion === "await"
      ? "suspended"
      : occasion === "timer"
        ? "scheduled"
        : occasion === "main"
          ? "started"
          : "registered";
  return { ...at, text: `${verb} here${more}` };
}

function adviceFor({ occasion }: HiddenKind, fact: string): string {
  if (occasion === "await") return `test ${fact} again after the await, or do the work before it`;
  const cancel = occasion === "timer" ? "clear the timer" : "remove the callback";
  return `test ${fact} again in the callback, or ${cancel} wherever that stops being true`;
}
