// Says in words what a run needs that its reader may not have thought of.
import type { Script } from "../choices.js";
import type { Answer } from "../outside/made.js";
import { OutsidePromise } from "../outside/made.js";
import { oddValueText } from "../../report/run.js";
import type { Episode } from "./chronicle.js";

export function causeOf(script: Script, episodes: readonly Episode[]): string | undefined {
  const picks = script.flatMap(({ picks: own }) => [...own]);
  const values = oddValuesOf(script).map(({ subject, value }) => oddValueText(subject, value));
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
  return [...new Set(sentences)].join("; ");
}

/** The call of outside code that the run needs to throw or to call back. */
export function culpritIn(episodes: readonly Episode[]): Answer | undefined {
  return answersIn(episodes).findLast((answer) => needOf(answer).length > 0);
}

function answersIn(episodes: readonly Episode[]): Answer[] {
  return episodes.flatMap(({ cause, contents }) => [
    ...(cause.kind === "answer" ? [cause.answer] : []),
    ...answersIn(contents.filter((each) => each.kind === "episode")),
  ]);
}

const calleeOf = ({ foreign: { name: text }, at }: Answer): string =>
  `${text.includes(" ") ? text : `\`${text}\``} on line ${at.line}`;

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

export function oddValuesOf(script: Script): { subject: string; value: string }[] {
  const picks = script.flatMap((step) => [...step.picks]).filter(([, { oddity }]) => oddity === "value");
  return picks.map(([question, { key }]) => {
    const name = question.replace(/#\d+$/, "");
    const subject = /^(result|any|value)$/.test(name) ? "a result of outside code" : `\`${name}\``;
    // The key is the value's type and its text.
    return { subject, value: key.slice(key.indexOf(" ") + 1) || '""' };
  });
}
