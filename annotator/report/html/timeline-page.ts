// A schedule that really ran and failed: its calls as bars, and its steps from top to bottom.
import type { StuckCall, Timeline, TimelineCall, TimelineStep } from "../../../lib/testing/failure/timeline.js";
import { type Markup, markup } from "./markup.js";
import { card, facts, page, section } from "./page.js";
import { hueOf, indexOf, MOST_TRACKS, TRACK_PIXELS } from "./tracks.js";

export function formatTimeline({ rule, summary, clause, search, replay, steps, calls, stuck }: Timeline): string {
  const lanes = indexOf([...steps, ...calls].map(({ lane }) => lane));
  return page({
    title: `${steps.length > 0 ? "This schedule" : "This history"} fails: ${rule}`,
    ok: false,
    sections: [
      section(
        "failure",
        "What went wrong",
        card([markup`<p class="prose">${summary}</p>`, facts({ clause, search: search?.replace(/:$/, "."), replay })]),
      ),
      stuck.length > 0 && section("stuck", "Calls that never finish", card(stuck.map(stuckCall))),
      calls.length > 0 && section("calls", "Calls, with time running to the right", card(bars(calls, lanes))),
      steps.length > 0 && section("steps", "Steps", card(table(steps, lanes))),
    ],
  });
}

function stuckCall({ call, at }: StuckCall): Markup {
  return markup`<p><code>${call}</code> waits at <span class="place">${at}</span></p>`;
}

function bars(calls: readonly TimelineCall[], lanes: (lane: string) => number): Markup {
  const instants = calls.flatMap(({ start, end }) => (end === undefined ? [start] : [start, end]));
  const instantOf = indexOf<number | undefined>(instants.sort((a, b) => a - b));
  // A call that starts before its lane's last one has ended gets a row of its own.
  const rows: { lane: string; busyUntil: number }[] = [];
  const shapes = calls
    .toSorted((a, b) => lanes(a.lane) - lanes(b.lane) || a.start - b.start)
    .map(({ lane, call, outcome, start, end }) => {
      const last = rows.at(-1);
      if (last?.lane === lane && last.busyUntil < start) rows.pop();
      rows.push({ lane, busyUntil: end ?? Infinity });
      const area = `${rows.length} / ${instantOf(start) + 2} / auto / ${instantOf(end) + 3}`;
      return markup`<div class="bar ${end === undefined && "open"}" style="grid-area: ${area}; --hue: ${hueOf(lanes(lane))}">
<code>${call}</code> <span class="muted">${outcome ?? "never returned"}</span></div>`;
    });
  const names = rows.map(({ lane }, row) => markup`<div class="lane muted" style="grid-row: ${row + 1}">${lane}</div>`);
  return markup`<div class="calls">${names}${shapes}</div>`;
}

function table(steps: readonly TimelineStep[], lanes: (lane: string) => number): Markup {
  const tracks = Math.min(MOST_TRACKS, new Set(steps.map(({ lane }) => lane)).size);
  const isTimed = steps.some(({ time }) => time !== 0);
  const rows = steps.map(({ task, lane, time, postedBy, postedAt, posted, deleted, notes }, index) => {
    const offset = (lanes(lane) % tracks) * TRACK_PIXELS;
    const parent = postedBy !== undefined && markup` in <a href="#step-${postedBy}">step ${postedBy}</a>`;
    const origin =
      (parent || postedAt) && markup` <span class="muted">posted${parent}${postedAt && ` at ${postedAt}`}</span>`;
    return markup`<tr id="step-${index + 1}" class="step ${index === steps.length - 1 && "last"}">
<th scope="row">${index + 1}</th>${isTimed && markup`<td class="count muted">${time} ms</td>`}
<td class="track" style="min-width: ${tracks * TRACK_PIXELS}px; --hue: ${hueOf(lanes(lane))}">
<span class="dot" style="translate: ${offset}px"></span></td>
<td class="lane muted">${lane}</td>
<td><code>${task}</code>${origin}${facts({ posts: posted.join("\n"), deletes: deleted.join("\n"), notes: notes.join("\n") })}</td></tr>\n`;
  });
  const headings = markup`<th>Step</th>${isTimed && markup`<th>Time</th>`}<th colspan="2">Lane</th><th>Task</th>`;
  return markup`<table><thead><tr>${headings}</tr></thead><tbody>${rows}</tbody></table>`;
}
