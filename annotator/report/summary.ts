// Sentences that several formats share.
import { groupBy } from "../support/collections.js";
import { counted } from "./printable.js";
import type { Assumption, Diagnostic, EntryResult, Note, Rule, RuleResult } from "./report.js";
import type { CheckResult } from "./result.js";
import { RULE_NAMES } from "./rules.js";
import { describeStep, standingOf } from "./run.js";

export const STANDING_ASSUMPTIONS =
  "Assumed: outside code keeps to its types and to the entry points. Full list: relyloop's docs/assumptions.md";
export const SKIPPED = "holds no checked file, so nothing is proved about it";

export function verdictOf(result: CheckResult): string {
  const count = result.notExamined?.length ?? 0;
  return `${outcomeOf(result)}${count > 0 ? ` Not examined: ${counted(count, "assertion")}.` : ""}`;
}

function outcomeOf({ ok, diagnostics, entries, assumptions }: CheckResult): string {
  const results = entries.flatMap((entry) => entry.rules);
  const proved = results.reduce((sum, result) => sum + result.proved, 0);
  const work = `${counted(proved, "obligation")} of ${counted(entries.length, "entry point")}`;
  const accepted = assumptions.filter(({ kind }) => kind === "expected" || kind === "baseline").length;
  const failures = counted(accepted, "accepted failure");
  if (!ok) return `Not proved: ${counted(diagnostics.length, "problem")}${accepted > 0 ? `, and ${failures}` : ""}.`;
  if (accepted > 0) {
    return `Passed with ${failures}. Given ${counted(assumptions.length, "assumption")}, proved ${work}.`;
  }
  if (entries.length === 0) return "Nothing to prove: no obligation depends on these files.";
  return `Proved ${work}${assumptions.length > 0 ? `, given ${counted(assumptions.length, "assumption")}` : ""}.`;
}

/** For people to read: the notes, and one for each file with assertions that no proof ran through. */
export function notesOf({ notes = [], notExamined = [] }: CheckResult): Note[] {
  const unexamined = [...groupBy(notExamined, ({ file }) => file).values()].map(([first, ...others]) => {
    const which =
      others.length === 0
        ? "this assertion is"
        : `this assertion and ${counted(others.length, "other")} in the file are`;
    return { ...first!, text: `${which} not examined: no entry point reaches it, or its file has no \`// @relyloop\`` };
  });
  return [...notes, ...unexamined];
}

export function describeAssumption({ kind, text, reason }: Assumption): string {
  if (kind === "baseline") return `In the baseline: ${text}`;
  return `${kind === "trusted" ? "Trusted" : kind === "expected" ? "Expected" : "Assumed"}: ${text} (${reason})`;
}

export function describeNote({ text }: Note): string {
  return `Note: ${text}`;
}

/** The message, the counterexample, the run and the advice, for formats that show no source. */
export function storyOf(diagnostic: Diagnostic): string[] {
  const { message, when, run, cause, help } = diagnostic;
  const steps = run?.map((step, index) => `${index + 1}. ${describeStep(step)}`).join("; ");
  const parts = [
    ["when", when],
    ["run", steps],
    ["run", standingOf(diagnostic)],
    ["cause", cause],
    ["help", help],
  ];
  return [message, ...parts.flatMap(([name, text]) => (text ? [`${name}: ${text}`] : []))];
}

/** The columns of the table of entry points by rule. */
export function rulesIn(entries: readonly EntryResult[]): Rule[] {
  return RULE_NAMES.filter((rule) => entries.some((entry) => resultOf(entry, rule) !== undefined));
}

export function resultOf(entry: EntryResult, rule: Rule): RuleResult | undefined {
  return entry.rules.find((result) => result.rule === rule && result.proved + result.failed > 0);
}
