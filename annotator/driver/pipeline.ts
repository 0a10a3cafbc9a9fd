// The checker's core, as the driver sees it: from a project to a report, unit by unit. It reads no file and no environment.
import { basename, resolve } from "node:path";
import { inReportOrder } from "../diagnosis/diagnostics.js";
import { explanationsOf } from "../diagnosis/explain.js";
import { inSourceOrder, placeOf } from "../diagnosis/summary.js";
import { compilerNotes, refuseUnreadable } from "../frontend/compile-gate.js";
import { ImportGraph } from "../frontend/semantics/imports.js";
import { locate, textOf } from "../frontend/syntax/nodes.js";
import { translate } from "../frontend/translate.js";
import type { Location } from "../ir/location.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import type { EntryResult, Explanation, Report } from "../report/report.js";
import type { Solver } from "../smt/solver/solver.js";
import { forgetTerms } from "../smt/term.js";
import { Budget, OverBudget } from "../support/budget.js";
import { groupBy, unique } from "../support/collections.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { type Seed, statementPart } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";
import { declaredBy, type Part } from "../units/project-index.js";
import type { Unit } from "../units/unit.js";
import { bestOutcome, fullBudget, largestUnit, type Outcome } from "./attempts.js";
import { configuredAssumptions } from "./configured.js";
import { reportOf, undecided, type UnitReport } from "./unit-report.js";
import type { UnitStore } from "./unit-store.js";
import { type Progress, Verification } from "./verify-unit.js";

export interface VerifyOptions {
  /** Report only the units that have code in these files, or import them. */
  readonly focus?: readonly string[];
  readonly onProgress?: Progress;
  /** When to stop, as `performance.now()` counts. */
  readonly deadline?: number;
  /** The configured `resourceLimit` over the default one. Budgets grow with it. */
  readonly effort?: number;
  readonly store?: UnitStore;
}

interface Checked {
  readonly seed: Seed;
  /** The seeds that it has taken in, its own included. */
  readonly covers: readonly Seed[];
  readonly files: readonly ts.SourceFile[];
  readonly report: UnitReport;
}

export async function verify(sources: Sources, solver: Solver, options: VerifyOptions = {}): Promise<Report> {
  const project = new ProjectGraph(sources);
  const checked: Checked[] = [];
  const covered = new Set<Seed>();
  for (const seed of seedsOf(project)) {
    if (covered.has(seed)) continue;
    const result = await withTerms(() => check(project, seed, solver, options));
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

export async function explain(sources: Sources, solver: Solver, name: string): Promise<readonly Explanation[]> {
  const project = new ProjectGraph(sources);
  const member = name.split(".").at(-1)!;
  const mentionsIt = ({ node }: Part): boolean => node.getText().includes(member);
  const seeds = seedsOf(project);
  let unknown: unknown;
  const found: Explanation[] = [];
  const covered = new Set<Seed>();
  // A seed that has the name itself comes first, and the first one to know nothing of it suggests another.
  for (const seed of seeds.toSorted((a, b) => Number(mentionsIt(b.part)) - Number(mentionsIt(a.part)))) {
    if (covered.has(seed) || (found.length > 0 && !mentionsIt(seed.part))) continue;
    const unit = largestUnit(project, seed);
    unit.seeds.forEach((each) => covered.add(each));
    try {
      const verification = (): Verification =>
        new Verification(translate(sources, unit.selection), solver, new Budget(fullBudget(unit)));
      const own = await withTerms(() => explanationsOf(verification(), name));
      found.push(...own.map((each) => ({ ...each, sections: [...each.sections, ...whyJoined(unit)] })));
    } catch (error) {
      if (!(error instanceof InputError || error instanceof OverBudget)) throw error;
      unknown ??= error instanceof OverBudget ? new InputError(`${nameOf(seed)} is too large to explain.`) : error;
    }
  }
  if (found.length === 0) throw unknown;
  return [...groupBy(found, placeOf).values()].map(([first]) => first!);
}

/** The code from elsewhere that is a part of the unit because it can change what the unit reads. */
function whyJoined({ writers, seeds: [seed] }: Unit): Explanation["sections"] {
  const lines = [...writers.values()]
    .filter(({ part }) => statementPart(part) !== seed!.part)
    .map(
      ({ part, read }) =>
        `${nameOf({ part })}, which can change \`${textOf(ts.getNameOfDeclaration(read as ts.Declaration) ?? read, 40)}\``,
    );
  return lines.length > 0 ? [{ title: "checked together with", lines: unique(lines) }] : [];
}

function seedsOf({ obligations, index }: ProjectGraph): Seed[] {
  refuseUnreadable(index.sources, obligations.optedIn);
  const seeds = [...obligations.seeds.values()];
  if (seeds.length > 0) return seeds;
  throw new NothingToCheck(
    "Nothing to check: no class has @handler, @invariant or another of relyloop's decorators, and no file that imports relyloop has an assertion.",
  );
}

async function check(project: ProjectGraph, seed: Seed, solver: Solver, options: VerifyOptions): Promise<Checked> {
  const { sources } = project.index;
  const outcome = await bestOutcome(project, seed, async (unit, steps): Promise<Outcome<() => Promise<UnitReport>>> => {
    const stored = options.store?.get(project, unit);
    if (stored) return { unit, ok: stored.ok, result: () => Promise.resolve(stored) };
    const notes = compilerNotes(sources, loweredCode(unit));
    try {
      const verification = new Verification(
        translate(sources, unit.selection),
        solver,
        new Budget(steps * Math.max(options.effort ?? 1, 1), options.deadline),
        options.onProgress,
      );
      await verification.run();
      // Explaining a failure takes further queries, so it waits until no larger unit has done better.
      const result = async (): Promise<UnitReport> => {
        const report = { ...(await reportOf(verification)), notes };
        options.store?.set(project, unit, report);
        return report;
      };
      return { unit, ok: verification.ok, result };
    } catch (error) {
      if (error instanceof OverBudget) return { unit, overrun: error as OverBudget<Location> };
      throw error;
    }
  });
  const { seeds, parts, selection } = outcome.unit;
  const files = unique(
    [...[...parts].map(({ node }) => node), ...selection.effects.map(({ at }) => at)].map((node) =>
      node.getSourceFile(),
    ),
  );
  const at = locate(ts.getNameOfDeclaration(seed.part.node as ts.Declaration) ?? seed.obligations[0]!);
  const report = "overrun" in outcome ? undecided(nameOf(seed), at, outcome.overrun) : await outcome.result();
  return { seed, covers: seeds, files, report };
}

/** A class that is lowered whole is one piece. Of any other, the members that are left out are not read. */
function loweredCode({ parts, selection: { statements, stubs } }: Unit): ts.Node[] {
  return [...parts].flatMap(({ node, members }) => {
    if (!statements.has(node)) return [];
    if (!members.some((member) => stubs.has(member.node))) return [node];
    const { modifiers = [], heritageClauses = [], members: all } = node as ts.ClassDeclaration;
    return [...modifiers, ...heritageClauses, ...all.filter((member) => !stubs.has(member))];
  });
}

function nameOf({ part }: Pick<Seed, "part">): string {
  const own = (declaredBy(part)[0] ?? part.node) as ts.Declaration;
  const name =
    ts.getNameOfDeclaration(own)?.getText() ??
    `line ${locate(part.node).line} of ${basename(own.getSourceFile().fileName)}`;
  return part.owner ? `${nameOf({ part: part.owner })}.${name}` : name;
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

let running = 0;

/** Terms are shared by all the checks in a process, so they are freed when the last one ends. */
async function withTerms<T>(work: () => Promise<T>): Promise<T> {
  running += 1;
  try {
    return await work();
  } finally {
    if (--running === 0) forgetTerms();
  }
}
