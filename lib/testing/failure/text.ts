import { counted } from "../support/show.js";
import type { StuckCall, Timeline, TimelineCall, TimelineStep } from "./timeline.js";

/** Of a longer schedule only this many steps at each end are printed. The timeline has them all. */
const STEPS_AT_EACH_END = 30;
/** A run of up to this many steps that comes again and again is printed once. */
const MAX_PERIOD = 16;
const MAX_STUCK_CALLS = 20;
/** With more starts and ends than this, bars would not fit on a line. */
const MAX_BAR_EVENTS = 32;

/** A failure as the message of an error. */
export function timelineText({ rule, summary, search, replay, steps, calls, stuck }: Timeline): string {
  const [headline, ...details] = summary.split("\n");
  const paragraphs = [
    [`${headline}  [${rule}]`, ...details, ...stuckLines(stuck)],
    callTable(calls),
    [search, ...stepLines(steps, calls.length > 0 ? clientStep : taskStep)],
    replay === undefined ? [] : [`To run it again, pass { replay: "${replay}" } or set RELYLOOP_REPLAY=${replay}`],
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n");
}

function stuckLines(stuck: readonly StuckCall[]): string[] {
  const counts = new Map<string, number>();
  for (const { call, at } of stuck) {
    const line = `  ${call} waits at ${at}`;
    counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  const lines = [...counts].map(([line, count]) => (count === 1 ? line : `${line} (${count} calls)`));
  if (lines.length <= MAX_STUCK_CALLS) return lines;
  return [...lines.slice(0, MAX_STUCK_CALLS), `  and more, at ${counted(lines.length - MAX_STUCK_CALLS, "place")}`];
}

/** One row a call, with a bar from its start to its end. */
function callTable(calls: readonly TimelineCall[]): string[] {
  const events = calls.reduce((most, { start, end }) => Math.max(most, start + 1, (end ?? 0) + 1), 0);
  const bar = ({ start, end }: TimelineCall): string => {
    if (events > MAX_BAR_EVENTS) return `${start}..${end ?? ""}`;
    return `${"  ".repeat(start)}|${"-".repeat(2 * ((end ?? events) - start) - 1)}${end === undefined ? ">" : "|"}`;
  };
  const rows = calls.map((call) => [call.lane, call.call, call.outcome ?? "did not return", bar(call)]);
  const widths = [0, 1, 2].map((column) => rows.reduce((most, row) => Math.max(most, row[column]!.length), 0));
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ")}`);
}

/** A step's heading, and then its remarks. */
type Wording = (step: TimelineStep, number: number, next: TimelineStep | undefined) => string[];

const taskStep: Wording = ({ task, postedBy, postedAt, posted, deleted, notes }, number, next) => {
  // What the next step shows in full needs no line of its own.
  const continues = posted.length === 1 && next?.postedBy === number && next.task === posted[0];
  return [
    postedAt === undefined ? task : `${task}, posted in step ${postedBy} at ${postedAt}`,
    ...notes,
    ...(continues ? [] : posted.map((text) => `posts ${text}`)),
    ...deleted.map((text) => `deletes ${text}`),
  ];
};

/** Among clients that make one call at a time, who posted a step goes without saying. */
const clientStep: Wording = ({ task, lane, postedBy, postedAt, notes }) => [
  `${postedBy === undefined ? "" : `${lane}: `}${task}${postedAt === undefined ? "" : ` at ${postedAt}`}`,
  ...notes,
];

function stepLines(steps: readonly TimelineStep[], wording: Wording): string[] {
  const width = String(steps.length).length;
  const kinds = steps.map(({ task, notes }) => [task, ...notes].join("\n"));
  const blocks: string[][] = [];
  for (let at = 0; at < steps.length; at++) {
    const repeat = repeatAt(kinds, at);
    if (repeat !== undefined) {
      const { period, times } = repeat;
      blocks.push([`  ... the last ${period === 1 ? "step" : `${period} steps`} again, ${counted(times, "time")} ...`]);
      at += period * times - 1;
      continue;
    }
    const [heading, ...remarks] = wording(steps[at]!, at + 1, steps[at + 1]);
    blocks.push([
      `  ${String(at + 1).padStart(width)}. ${heading}`,
      ...remarks.map((text) => " ".repeat(width + 6) + text),
    ]);
  }
  const hidden = blocks.length - 2 * STEPS_AT_EACH_END;
  if (hidden > 1) blocks.splice(STEPS_AT_EACH_END, hidden, ["  ..."]);
  return blocks.flat();
}

/** Whether the steps from `at` repeat those just before it for a good while. The last step is always printed. */
function repeatAt(kinds: readonly string[], at: number): { period: number; times: number } | undefined {
  for (let period = 1; period <= Math.min(at, MAX_PERIOD); period++) {
    let end = at;
    while (end < kinds.length - 1 && kinds[end] === kinds[end - period]) end += 1;
    const times = Math.floor((end - at) / period);
    if (times >= 3 && period * times >= MAX_PERIOD) return { period, times };
  }
  return undefined;
}
