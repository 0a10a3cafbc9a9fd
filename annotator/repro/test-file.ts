// The text of a test file.
import { dirname, relative, sep } from "node:path";
import { oneLine } from "../report/printable.js";
import type { Diagnostic } from "../report/report.js";
import { describeStep, type Reproduction } from "../report/run.js";

/** What `reproduce` allows by default. */
const DEFAULT_STEPS = 40;
const TOOLS = [
  "load",
  "replace",
  "checkNonNull",
  "stub",
  "resolvesLater",
  "rejectsLater",
  "tasks",
  "microtasks",
  "checkAnnotations",
  "mustSettle",
  "expectResults",
];

/** With `harness`, all that is relyloop's or the test runner's is imported from there. */
export function testFileOf(diagnostic: Diagnostic, reproduction: Reproduction, path: string, harness?: string): string {
  const { title, beforeLoading, modules, lines, tasks, expected } = reproduction;
  const pathTo = (file: string): string =>
    relative(dirname(path), file)
      .replaceAll(sep, "/")
      .replace(/^(?!\.\.\/)/, "./");
  const isNonNull = expected[0]?.rule === "nonNull";
  const tools = TOOLS.filter(
    (name) =>
      (reproduction.tools.includes(name) && (name !== "tasks" || lines.some((line) => line.includes("tasks()")))) ||
      (isNonNull && name === "checkNonNull"),
  );
  const body = [
    ...(isNonNull ? ["checkNonNull();"] : []),
    ...beforeLoading,
    ...modules.map(
      ({ file, bindings }) =>
        `${bindings.length > 0 ? `const { ${bindings.join(", ")} } = ` : ""}load(${quoted(pathTo(file))});`,
    ),
    ...lines,
  ];
  const importing = (name: string, from: string): string => `import { ${name} } from ${quoted(from)};`;
  const options = 2 * tasks > DEFAULT_STEPS ? `, { maxSteps: ${2 * tasks} }` : "";
  const steps = (diagnostic.run ?? []).map(
    (step, index) => `  ${index + 1}. ${"  ".repeat(step.depth)}${oneLine(describeStep(step))}`,
  );
  return [
    ...[`relyloop found this run, in which ${oneLine(diagnostic.message)}:`, ...steps].map((line) => `// ${line}`),
    ...(reproduction.tools.includes("EventEmitter") ? [importing("EventEmitter", "node:events")] : []),
    importing("test", harness ?? "node:test"),
    ...(reproduction.tools.includes("post") ? [importing("post", harness ?? "relyloop")] : []),
    ...(reproduction.tools.includes("Store") ? [importing("Store", harness ?? "relyloop/testing")] : []),
    importing("reproduce", harness ?? "relyloop/repro"),
    "",
    `test(${quoted(title)}, () =>`,
    `  reproduce(import.meta.url, ${body.some((line) => /\bawait /.test(line)) ? "async " : ""}({ ${tools.join(", ")} }) => {`,
    ...body.map((line) => `    ${line}`),
    `  }${options}));`,
    "",
  ].join("\n");
}

function quoted(text: string): string {
  return JSON.stringify(text).replace(
    /[\u2028\u2029\p{Bidi_Control}]/gu,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
