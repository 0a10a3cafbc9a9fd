// The checker's core, as the driver sees it: from a project to a report, unit by unit. It reads no file and no environment.
import { resolve } from "node:path";
import { inReportOrder } from "../diagnosis/diagnostics.js";
import { inSourceOrder, placeOf } from "../diagnosis/summary.js";
import { ImportGraph } from "../frontend/semantics/imports.js";
import { locate } from "../frontend/syntax/nodes.js";
import type { Location } from "../ir/location.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import type { EntryResult, Report } from "../report/report.js";
import type { Solver } from "../smt/solver/solver.js";
import { withTerms } from "../smt/term.js";
import { groupBy, unique } from "../support/collections.js";
import type { Seed } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";
import { checkSeed, type SeedOptions } from "./check-seed.js";
import { configuredAssumptions } from "./configured.js";
import { seedsOf } from "./seeds.js";
import type { UnitReport } from "./unit-report.js";
import { type Findings, UnitStore } from "./unit-store.js";

export interface VerifyOptions extends Omit<SeedOptions, "store"> {
  /** Report only the units that have code in these files, or import them. */
  readonly focus?: readonly string[];
  /** What earlier checks have found, and a digest of all that is not the checked files' text. */
  readonly stored?: { readonly findings: Findings; readonly surroundings: string };
}

interface Checked {
  /** The seeds that it has taken in, its own included. */
  readonly covers: readonly Seed[];
  readonly files: readonly ts.SourceFile[];
  readonly report: UnitReport;
}

export async function verify(sources: Sources, solver: Solver, options: VerifyOptions = {}): Promise<Report> {
  const project = new ProjectGraph(sources);
  const store = options.stored && new UnitStore(project, options.stored.findings, options.stored.surroundings);
  const checked: Checked[] = [];
  const covered = new Set<Seed>();
  for (const seed of seedsOf(project)) {
    if (covered.has(seed)) continue;
    const { unit, report } = await withTerms(() => checkSeed(project, seed, solver, { ...options, store }));
    const code = [...unit.selection.statements, ...unit.selection.effects.map(({ at }) => at)];
    const result = { covers: unit.seeds, files: unique(code.map((node) => node.getSourceFile())), report };
    checked.push(result);
    // A unit with no verdict says nothing about the seeds that it has taken in.
    if (result.report.entries.length > 0) result.covers.forEach((each) => covered.add(each));
  }
  // A unit that failed by itself may have been proved as a part of a larger one.
  const proved = new Set(checked.flatMap(({ report, covers }) => (report.ok ? covers : [])));
  const standing = checked.filter(({ report, covers }) => report.ok || !covers.every((each) => proved.has(each)));
  const isShown = inFocus(sources, options.focus);
  const examined = new Set(checked.flatMap(({ report }) => report.examined.map(placeOf)));
  const unexamined = project.obligations.assertions.filter((node) => isShown([node.getSourceFile()])).map(locate);
  const report = joined(standing.filter(({ files }) => isShown(files)).map((each) => each.report));
  return {
    ...report,
    assumptions: [...configuredAssumptions(sources.settings), ...report.assumptions],
    notExamined: unexamined.filter((at) => !examined.has(placeOf(at))),
  };
}

/** A unit's facts rest on each other, so it is shown whole or not at all. */
function inFocus(sources: Sources, focus: readonly string[] | undefined): (files: readonly ts.SourceFile[]) => boolean {
  const wanted = new Set(focus?.map((file) => resolve(file)));
  const isWanted = ({ fileName }: ts.SourceFile): boolean => wanted.has(resolve(fileName));
  return (files) => !focus || files.some((file) => [...ImportGraph.of(sources).loadedBy(file)].some(isWanted));
}

/** Units that overlap report on the code that they share once. */
function joined(reports: readonly UnitReport[]): Report {
  const once = <T extends Location>(items: readonly T[], keyOf: (item: T) => string): T[] =>
    [...groupBy(items, (item) => placeOf(item) + keyOf(item)).values()].map(([first]) => first!).sort(inSourceOrder);
  const weight = ({ rules }: EntryResult): number =>
    rules.reduce((sum, { proved, failed }) => sum + proved + 1000 * failed, 0);
  const entries = reports.flatMap((report) => report.entries).sort((a, b) => weight(b) - weight(a));
  const diagnostics =
    reports.length === 1
      ? reports[0]!.diagnostics
      : once(
          reports.flatMap((report) => report.diagnostics),
          ({ rule, message }) => rule + message,
        ).sort(inReportOrder);
  return {
    ok: diagnostics.length === 0,
    diagnostics,
    entries: once(entries, ({ name }) => name),
    assumptions: once(
      reports.flatMap((report) => report.assumptions),
      ({ text }) => text,
    ),
    notes: once(
      reports.flatMap((report) => report.notes ?? []),
      ({ text }) => text,
    ),
  };
}
