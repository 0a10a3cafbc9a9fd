// What earlier checks found for each unit, so that an edit redoes only the units that it touches.
import { topLevelStatementOf } from "../frontend/selection.js";
import { processHooksOf } from "../frontend/semantics/process-hooks.js";
import { locate } from "../frontend/syntax/nodes.js";
import type { Location } from "../ir/location.js";
import type { ts } from "../project/compiler.js";
import type { Overrun } from "../support/budget.js";
import { obtain } from "../support/collections.js";
import { digest } from "../support/digest.js";
import { Dependencies } from "../units/dependencies.js";
import { ProjectGraph } from "../units/project-graph.js";
import type { Unit } from "../units/unit.js";
import type { Attempt, Verdict } from "./attempts.js";
import type { UnitReport } from "./unit-report.js";

/** A unit with only a `verdict` was followed by a larger one, so nobody has explained its failures. */
export type Finding = { readonly spent: number } & (
  | { readonly report: UnitReport; readonly verdict: Verdict }
  | { readonly verdict: Exclude<Verdict, "proved"> }
  | { readonly overrun: Overrun<Location> }
);

export interface StoredFinding {
  readonly finding: Finding;
  /** Where each statement that it depends on stood. */
  readonly places: readonly Location[];
}

export interface Findings {
  get(key: string): StoredFinding | undefined;
  set(key: string, finding: StoredFinding): unknown;
}

/** The place in the store for one unit. */
export interface Slot {
  read(): Finding | undefined;
  write(finding: Finding): void;
}

export class UnitStore {
  private readonly dependencies: Dependencies;
  /** A hook on the process bears on every unit, wherever it stands. */
  private readonly hooks: string;
  private readonly digests = new Map<ts.Node, string>();

  /** `surroundings` is a digest of all that is not the checked files' text: options, libraries and their types. */
  constructor(
    project: ProjectGraph,
    private readonly findings: Findings,
    private readonly surroundings: string,
  ) {
    this.dependencies = new Dependencies(project.index);
    this.hooks = JSON.stringify(processHooksOf(project.index.sources, project.index.references));
  }

  slotFor({ unit, slice, steps, stepsBeforeProof }: Attempt): Slot {
    const statements = this.dependencies.of(unit);
    const places = statements.map(locate);
    const key = digest(
      this.surroundings,
      this.hooks,
      `${steps} ${stepsBeforeProof} ${slice?.width}`,
      describe(unit, statements),
      ...statements.map((each) => this.digestOf(each)),
    );
    return {
      read: () => {
        const stored = this.findings.get(key);
        return stored && moved(stored, places);
      },
      write: (finding) => void this.findings.set(key, { finding, places }),
    };
  }

  private digestOf(statement: ts.Statement): string {
    const { fileName, impliedNodeFormat } = statement.getSourceFile();
    return obtain(this.digests, statement, () =>
      digest([fileName, impliedNodeFormat, locate(statement).column].join(), statement.getFullText()),
    );
  }
}

/** What the unit makes of the statements, with each node named by its place in one of them. */
function describe({ selection }: Unit, statements: readonly ts.Statement[]): string {
  const numbers = new Map<ts.Node, number>(statements.map((each, index) => [each, index]));
  const nameOf = (node: ts.Node): string => {
    const statement = topLevelStatementOf(node)!;
    return `${numbers.get(statement)}+${node.pos - statement.pos}`;
  };
  const { stubs, opened, closed, asserting, effects, hookedLibraries, heardEvents, optedIn } = selection;
  return JSON.stringify([
    [selection.statements, stubs, opened, closed, asserting].map((nodes) => [...nodes].map(nameOf)),
    effects.map(({ kind, at, name }) => [kind, name, nameOf(at)]),
    hookedLibraries,
    heardEvents,
    statements.map((each) => optedIn.has(each.getSourceFile())),
  ]);
}

/** The finding with its places as they are now. The text of a failure names lines, so that can't be moved. */
function moved({ finding, places: before }: StoredFinding, places: readonly Location[]): Finding | undefined {
  if (before.every(({ line }, index) => line === places[index]!.line)) return finding;
  if ("report" in finding && !finding.report.ok) return undefined;
  const move = (_key: string, value: unknown): unknown => {
    if (typeof value !== "object" || value === null || !("endLine" in value)) return value;
    const at = value as Location;
    const index = before.findIndex(
      ({ file, line, endLine }) => file === at.file && line <= at.line && at.line <= endLine,
    );
    const shift = index < 0 ? 0 : places[index]!.line - before[index]!.line;
    return { ...at, line: at.line + shift, endLine: at.endLine + shift };
  };
  return JSON.parse(JSON.stringify(finding), move) as Finding;
}
