// SARIF 2.1.0, for code-scanning services and editors.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { VERSION } from "../support/installation.js";
import type { Assumption, Diagnostic, Location, Rule } from "./report.js";
import type { CheckResult } from "./result.js";
import { RULE_NAMES, RULES } from "./rules.js";
import { describeStep, type RunStep } from "./run.js";
import type { SourceView } from "./source-view.js";
import { describeAssumption, describeNote, notesOf, SKIPPED, storyOf } from "./summary.js";
import type * as Sarif from "sarif";

const SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json";
const ROOT = "SRCROOT";

/** In a SARIF message, braces mark a placeholder and `[text](target)` is a link. */
function message(text: string): Sarif.Message {
  const unbraced = text.replace(/[{}]/g, "$&$&");
  return { text: text.includes("](") ? unbraced.replace(/[[\]\\]/g, "\\$&") : unbraced };
}

/** GitHub's code scanning requires both descriptions and the help. */
function describeRule(id: Rule): Sarif.ReportingDescriptor {
  const { meaning } = RULES[id];
  const help =
    "If the code is right, state the fact that the checker lacks as an invariant or a precondition. " +
    `To accept the failure, put "// relyloop-expect ${id}: reason" on its line. See relyloop's docs/reports.md.`;
  return {
    id,
    shortDescription: { text: meaning },
    fullDescription: { text: `${meaning} relyloop could not prove this for every order of events.` },
    help: { text: help },
    defaultConfiguration: { level: "error" },
  };
}

export function formatSarif(result: CheckResult, view: SourceView): string {
  const root = view.repository();
  const locate = ({ file, line, column, endLine, endColumn }: Location): Sarif.Location => ({
    physicalLocation: {
      artifactLocation: { uri: view.path(file, root).split("/").map(encodeURIComponent).join("/"), uriBaseId: ROOT },
      region: { startLine: line, startColumn: column, endLine, endColumn },
    },
  });
  const flowStep = (step: RunStep, index: number): Sarif.ThreadFlowLocation => ({
    location: { ...locate(step), message: message(describeStep(step)) },
    nestingLevel: step.depth,
    executionOrder: index + 1,
  });
  const failure = (diagnostic: Diagnostic): Sarif.Result => ({
    ruleId: diagnostic.rule,
    ruleIndex: RULE_NAMES.indexOf(diagnostic.rule),
    level: "error",
    message: message(storyOf(diagnostic).join("\n")),
    locations: [{ ...locate(diagnostic), logicalLocations: [{ fullyQualifiedName: diagnostic.entry }] }],
    relatedLocations: diagnostic.labels.map((label, id) => ({ id, ...locate(label), message: message(label.text) })),
    codeFlows: diagnostic.run && [{ threadFlows: [{ locations: diagnostic.run.map(flowStep) }] }],
    properties: { verdict: diagnostic.verdict, target: diagnostic.target, confirmed: diagnostic.confirmed },
  });
  // Notifications, because a code-scanning service opens an alert for every result.
  const notifications: Sarif.Notification[] = [
    ...result.skipped.map((path) => ({
      level: "warning" as const,
      message: message(`${view.path(path, root)} ${SKIPPED}`),
    })),
    ...notesOf(result).map((each) => ({
      level: "note" as const,
      message: message(describeNote(each)),
      locations: [locate(each)],
    })),
    ...result.assumptions.map((each: Assumption) => ({
      level: "note" as const,
      message: message(describeAssumption(each)),
      locations: [locate(each)],
    })),
  ];
  const rules = RULE_NAMES.map(describeRule);
  const run: Sarif.Run = {
    tool: { driver: { name: "relyloop", version: VERSION, rules } },
    invocations: [{ executionSuccessful: true, toolExecutionNotifications: notifications }],
    originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(join(root, "/")).href } },
    columnKind: "utf16CodeUnits",
    results: result.diagnostics.map(failure),
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] } satisfies Sarif.Log, undefined, 2)}\n`;
}
