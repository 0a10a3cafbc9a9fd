// What the configuration asks the checker to believe.
import type { Settings } from "../project/sources.js";
import type { Assumption } from "../report/report.js";

export function configuredAssumptions({ configurationFile: file, inert, outsideThrows }: Settings): Assumption[] {
  if (file === undefined) return [];
  const stated = (text: string, setting: string): Assumption => ({
    ...{ file, line: 1, column: 1, endLine: 1, endColumn: 1 },
    kind: "trusted",
    text,
    reason: `${setting} in the configuration`,
  });
  const ending = stated("an uncaught exception from outside code ends the process", '"outsideThrows": "end-process"');
  return [
    ...(outsideThrows === "end-process" ? [ending] : []),
    ...inert.map((name) => stated(`a call of ${name} neither throws nor runs checked code`, '"inert"')),
  ];
}
