import { clientName } from "../report/trace.js";
import { callText, type Operation } from "../history/operation.js";
import { scriptText, type Target } from "../scenario/samples.js";
import { counted, shorten } from "../support/show.js";
import { assumesFairness, isSystemWide, type Lasso, type Turn } from "./lasso.js";

/** `rounds` is undefined if no step was left to run. */
export function stallSummary(
  call: Operation,
  lasso: Lasso,
  { scripts, model }: Target,
  rounds: number | undefined,
): string {
  const { property, clients, rivalsLeave, opening, round } = lasso;
  const who = isSystemWide(property) ? "no call returned" : `${shorten(callText(call))} of ${call.lane} did not return`;
  const what =
    rounds === undefined
      ? `${shorten(callText(call))} of ${call.lane} waits, and nothing is left to run`
      : `${who} in ${counted(rounds, "round")}`;
  const suspended = [...clients.keys()].filter((client) => !round.some((turn) => turn.client === client));
  return [
    `${call.method} is not ${property}: ${what}`,
    ...clients.map(
      (samples, client) =>
        `  ${clientName(client)} ${client > 0 && rivalsLeave ? "calls" : "repeats"} ${samples.map((index) => shorten(scriptText(scripts[index]!))).join("; ")}`,
    ),
    ...(opening.length > 0 ? [`  First ${opening.map(turnText).join(", then ")}.`] : []),
    `  In each round ${round.map(turnText).join(", then ")}.`,
    ...(suspended.length > 0 ? [`  Suspended for good: ${suspended.map(clientName).join(", ")}.`] : []),
    ...(model === undefined && assumesFairness(property)
      ? ["  If the call is meant to wait in this state, give a model that returns BLOCKED."]
      : []),
  ].join("\n");
}

function turnText({ client, calls, steps }: Turn): string {
  const parts = [
    ...(calls > 0 ? [`runs to finish ${counted(calls, "call")}`] : []),
    ...(steps > 0 || calls === 0 ? [`takes ${counted(steps, "step")}`] : []),
  ];
  return `${clientName(client)} ${parts.join(" and ")}`;
}
