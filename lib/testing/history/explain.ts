import type { TimelineCall } from "../failure/timeline.js";
import type { Fault } from "../simulation/schedule.js";
import { counted, shorten } from "../support/show.js";
import type { Mismatch } from "./linearize.js";
import { callText, WAITS, type Operation } from "./operation.js";

/** Of a long history, a report shows this many of the calls before the culprit and as many that overlap it. */
const CONTEXT = 12;

/** `reference` names what the history was held against: "the model". */
export function mismatchFault(operations: readonly Operation[], mismatch: Mismatch, reference: string): Fault {
  const { order, culprit, expected } = mismatch;
  const recent = order.slice(-CONTEXT);
  const earlier = order.length > recent.length ? [counted(order.length - recent.length, "earlier call")] : [];
  const longest = [...earlier, ...recent.map((operation) => shorten(callText(operation)))].join(", ");
  const instead = expected.map((outcome) => (outcome === WAITS ? "waited" : shorten(outcome))).join(" or ");
  const summary = [
    "No order of these calls, one at a time, gives their results",
    `  ${order.length === 0 ? "No call fits as the first." : `The longest order that fits is ${longest}.`}`,
    `  Next, ${shorten(callText(culprit))} of ${culprit.lane} ${shorten(culprit.outcome!)}, where ${reference} ${instead || "did not get"}.`,
  ];
  const overlapping = operations.filter(({ start, end }) => start <= culprit.end && end >= culprit.start);
  const shown = operations.length <= 2 * CONTEXT ? operations : [...recent, ...overlapping.slice(-CONTEXT), culprit];
  return { rule: "linearizability", summary: summary.join("\n"), calls: barsOf(shown) };
}

/** Calls as rows of a table, in order of their starts. */
export function barsOf(operations: readonly Operation[]): TimelineCall[] {
  const calls = [...new Set(operations)].sort((a, b) => a.start - b.start);
  // Starts come first in the list and the sort is stable, so calls that touch are drawn overlapping, as they count.
  const events = [
    ...calls.map(({ start }) => ({ time: start, rank: 0 })),
    ...calls.map(({ end }) => ({ time: end, rank: 0 })),
  ];
  const timed = events.filter(({ time }) => time < Infinity).sort((a, b) => a.time - b.time);
  for (const [rank, event] of timed.entries()) event.rank = rank;
  return calls.map((operation, i) => ({
    lane: operation.lane,
    call: shorten(callText(operation)),
    start: events[i]!.rank,
    ...(operation.outcome !== undefined && {
      outcome: shorten(operation.outcome),
      end: events[calls.length + i]!.rank,
    }),
  }));
}
