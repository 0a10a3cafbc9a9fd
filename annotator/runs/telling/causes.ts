// Says in words what a run needs that its reader may not have thought of.
import type { Script } from "../choices.js";
import type { Answer } from "../outside/made.js";
import { OutsidePromise } from "../outside/made.js";
import { INERT_REMEDY } from "../../report/run.js";
import type { Episode } from "./chronicle.js";

export function causeOf(script: Script, episodes: readonly Episode[]): string | undefined {
  const picks = script.flatMap(({ picks: own }) => [...own]);
  const values = picks
    .filter(([, { oddity }]) => oddity === "value")
    .map(([question, { key }]) => oddValue(question.replace(/#\d+$/, ""), key));
  const answers = answersIn(episodes);
  const needs = answers.flatMap(needOf);
  const isHasty = picks.some(([, { oddity }]) => oddity === "hasty");
  const rejections = answers.filter(
    ({ outcome }) => outcome?.value instanceof OutsidePromise && outcome.value.planned.threw,
  );
  const sentences = [
    ...values,
    ...rejections.map((answer) => `the promise of ${calleeOf(answer)} is rejected`),
    ...(isHasty ? ["a call comes between two microtasks, before a promise's waiter has resumed"] : []),
    ...needs,
  ];
  if (sentences.length === 0) return undefined;
  return `${[...new Set(sentences)].join("; ")}${needs.length > 0 ? `. ${INERT_REMEDY}` : ""}`;
}

function answersIn(episodes: readonly Episode[]): Answer[] {
  return episodes.flatMap(({ cause, contents }) => [
    ...(cause.kind === "answer" ? [cause.answer] : []),
    ...answersIn(contents.filter((each) => each.kind === "episode")),
  ]);
}

const calleeOf = ({ text, at }: Answer): string => `${text.includes(" ") ? text : `\`${text}\``} on line ${at.line}`;

function needOf(answer: Answer): string[] {
  if (answer.findsBreach)
    return [`a re-entry: ${calleeOf(answer)} is outside code, and could call back in while this is false`];
  return [
    ...(answer.moves.some(({ how }) => how !== "new")
      ? [`a re-entry: ${calleeOf(answer)} calls back in before it returns`]
      : []),
    ...(answer.outcome?.threw ? [`an outside throw: ${calleeOf(answer)} throws`] : []),
  ];
}

/** `key` is the value's type and its text. */
function oddValue(name: string, key: string): string {
  const value = key.slice(key.indexOf(" ") + 1);
  const subject = name === "result" || name === "any" ? "a result of outside code" : `\`${name}\``;
  if (value === "NaN") return `${subject} is NaN, which is a \`number\` too and makes every comparison false`;
  if (value === "null") return `${subject} is null, which a type parameter, \`any\` and \`unknown\` all allow`;
  return `${subject} is ${value === "" ? "the empty string" : value}, which its type allows`;
}
