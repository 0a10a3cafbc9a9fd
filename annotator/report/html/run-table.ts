// A diagnostic's run, as a timeline with a track for each activity.
import type { RunStep } from "../run.js";
import type { SourceView } from "../source-view.js";
import { type Markup, markup } from "./markup.js";
import { hueOf, indexOf, MOST_TRACKS, TRACK_PIXELS } from "./tracks.js";

const INDENT_PIXELS = 24;

export function runTable(run: readonly RunStep[], view: SourceView): Markup {
  const laneOf = indexOf(run.map(({ activity }) => activity));
  const tracks = Math.min(MOST_TRACKS, new Set(run.map(({ activity }) => activity)).size);
  const rows = run.map((step, index) => {
    const lane = laneOf(step.activity);
    return markup`<tr class="step ${index === run.length - 1 && "last"}"><th scope="row">${index + 1}</th>
<td class="track" style="min-width: ${tracks * TRACK_PIXELS}px; --hue: ${hueOf(lane)}">
<span class="dot" style="translate: ${(lane % tracks) * TRACK_PIXELS}px"></span></td>
<td style="padding-left: ${10 + step.depth * INDENT_PIXELS}px"><code title="${view.place(step)}">${step.text}</code></td>
<td><code>${step.effects.join(", ")}</code></td></tr>\n`;
  });
  return markup`<table class="run"><thead><tr><th>Step</th><th colspan="2">Run</th><th>What it does</th></tr></thead>
<tbody>${rows}</tbody></table>`;
}
