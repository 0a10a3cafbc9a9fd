import { counted } from "../support/show.js";
import type { StuckCall, Timeline, TimelineCall, TimelineStep } from "./timeline.js";

/** Of a longer schedule only this many steps at each end are printed. The timeline has them all. */
const STEPS_AT_EACH_END = 30;
const MAX_STUCK_CALLS = 20;
/** With more starts and ends than this, bars would not fit on a line. */
const MAX_BAR_EVENTS = 32;

/** A failure as the message of an error. */
export function timelineText({ rule, summary, search, replay, steps, calls, stuck }: Timeline): string {
  const [headline, ...details] = summary.split("\n");
  const paragraphs = [
    [`${headline}  [${rule}]`, ...details, ...stuckLines(stuck)],
    callTable(calls),
    [search, ...stepLines(steps)],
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

function stepLines(steps: readonly TimelineStep[]): string[] {
  const width = String(steps.length).length;
  const blocks = steps.map(({ task, postedBy, postedAt, posted, deleted, notes }, index) => {
    const origin = postedAt === undefined ? "" : `, posted in step ${postedBy} at ${postedAt}`;
    // What the next step shows in full needs no line of its own.
    const next = steps[index + 1];
    const continues = posted.length === 1 && next?.postedBy === index + 1 && next.task === posted[0];
    const posts = continues ? [] : posted.map((text) => `posts ${text}`);
    const effects = [...notes, ...posts, ...deleted.map((text) => `deletes ${text}`)];
    return [
      `  ${String(index + 1).padStart(width)}. ${task}${origin}`,
      ...effects.map((text) => `${" ".repeat(width + 6)}${text}`),
    ];
  });
  const hidden = steps.length - 2 * STEPS_AT_EACH_END;
  if (hidden > 1) blocks.splice(STEPS_AT_EACH_END, hidden, [`  ... ${counted(hidden, "more step")} ...`]);
  return blocks.flat();
}
