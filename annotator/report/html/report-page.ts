import type { Diagnostic, EntryResult, Label, Rule } from "../report.js";
import type { CheckResult } from "../result.js";
import { RULES, ruleTag } from "../rules.js";
import { standingOf } from "../run.js";
import { clip, labelsOf, type SourceView } from "../source-view.js";
import {
  describeAssumption,
  describeNote,
  notesOf,
  resultOf,
  rulesIn,
  SKIPPED,
  STANDING_ASSUMPTIONS,
  verdictOf,
} from "../summary.js";
import { graph } from "./graph.js";
import { markup, type Markup } from "./markup.js";
import { card, facts, page, section } from "./page.js";
import { runTable } from "./run-table.js";

/** Lines of source around a label. */
const CONTEXT = 2;

export function formatHtml(result: CheckResult, view: SourceView): string {
  const { diagnostics, entries, assumptions, skipped } = result;
  const anchors = new Map(entries.map(({ name }, index) => [name, `entry-${index}`]));
  const overview = [
    section("graph", "Who posts and deletes whom", card(graph(entries, (name) => anchors.get(name)))),
    section("rules", "Obligations by rule", card(table(result, view))),
  ];
  const problems = diagnostics.map((diagnostic, index) => problem(diagnostic, index, view));
  const assumed = [
    assumptions.map(
      (each) => markup`<p><span class="place">${view.place(each)}</span> ${describeAssumption(each)}</p>`,
    ),
    markup`<p class="muted">${STANDING_ASSUMPTIONS}</p>`,
  ];
  return page({
    title: verdictOf(result),
    ok: result.ok,
    sections: [
      skipped.map((path) => markup`<p><code>${view.path(path)}</code> ${SKIPPED}.</p>`),
      notesOf(result).map(
        (each) => markup`<p><span class="place">${view.place(each)}</span> ${describeNote(each)}</p>`,
      ),
      problems.length > 0 && section("problems", "Problems", problems),
      entries.length > 0 && markup`<div class="beside">${overview}</div>`,
      section("assumptions", "Assumptions", card(assumed)),
    ],
  });
}

function table({ entries, diagnostics }: CheckResult, view: SourceView): Markup {
  const rules = rulesIn(entries);
  function cell(entry: EntryResult, rule: Rule): Markup {
    const result = resultOf(entry, rule);
    if (result === undefined) return markup`<td class="count muted">-</td>`;
    if (result.failed === 0) return markup`<td class="count good">✓ ${result.proved}</td>`;
    const first = diagnostics.findIndex((each) => each.entry === entry.name && each.rule === rule);
    const text = `✗ ${result.failed} of ${result.failed + result.proved}`;
    return markup`<td class="count bad"><a href="#${first < 0 ? "problems" : `problem-${first}`}">${text}</a></td>`;
  }
  const headings = rules.map(
    (rule) => markup`<th class="count" scope="col" title="${RULES[rule].meaning}">${rule}</th>`,
  );
  const rows = entries.map(
    (entry, index) => markup`<tr id="entry-${index}">
<th scope="row" title="${view.place(entry)}">${entry.name}</th>${rules.map((rule) => cell(entry, rule))}</tr>\n`,
  );
  return markup`<table><thead><tr><th scope="col">Entry point</th>${headings}</tr></thead><tbody>${rows}</tbody></table>`;
}

function problem(diagnostic: Diagnostic, index: number, view: SourceView): Markup {
  const { message, rule, when, run, cause, help, test } = diagnostic;
  const after = facts({ run: standingOf(diagnostic), cause, help, test: test && view.path(test.file) });
  const quotes = labelsOf(diagnostic).map((label) =>
    quote(label, label.file === diagnostic.file && label.line === diagnostic.line, view),
  );
  return markup`<article class="card" id="problem-${index}">
<h3>${message} <span class="tag" title="${RULES[rule].meaning}">${ruleTag(rule)}</span></h3>
${quotes}${facts({ when })}${run && runTable(run, view)}${after}</article>\n`;
}

function quote(label: Label, isCause: boolean, view: SourceView): Markup {
  const excerpt = view.excerpt(label);
  if (excerpt === undefined) return markup`<p class="place">${view.place(label)} ${label.text}</p>`;
  const kind = isCause ? "cause" : "related";
  const note = label.text && markup`<span class="label ${kind}">← ${label.text}</span>`;
  const marked = markup`${excerpt.before}<mark class="${kind}">${excerpt.marked}</mark>${excerpt.after}${note}`;
  const lines = Array.from({ length: 2 * CONTEXT + 1 }, (_, offset) => {
    const line = label.line - CONTEXT + offset;
    const text = view.line(label.file, line);
    if (text === undefined) return undefined;
    return markup`<span class="number">${line}</span>${line === label.line ? marked : clip(text)}\n`;
  });
  return markup`<p class="place">${view.place(label)}</p><pre>${lines}</pre>`;
}
