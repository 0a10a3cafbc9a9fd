// The slow half of a check: everything that needs the compiler. It is loaded only when no stored result will do.
import { relative } from "node:path";
import { accept, type Setting } from "../accepted/index.js";
import type { ts } from "../project/compiler.js";
import { compile, discover, type ParsedFiles, type Project } from "../project/index.js";
import type { Sources } from "../project/sources.js";
import type { Explanation } from "../report/report.js";
import { type CheckResult, merge } from "../report/result.js";
import type { Solver } from "../smt/solver/solver.js";
import { DEFAULT_LIMITS } from "../smt/solver/z3-solver.js";
import { obtain } from "../support/collections.js";
import { digest } from "../support/digest.js";
import type { FileSystem } from "../support/file-system.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { readText } from "../support/text.js";
import { explain } from "./explain-units.js";
import { verify } from "./pipeline.js";
import { type Scope, scopeOf } from "./scope.js";
import type { Findings } from "./unit-store.js";
import type { Progress } from "./verify-unit.js";

export { saveCompiledCode } from "../project/index.js";

export type { Progress };

const digests = new WeakMap<ts.SourceFile, string>();

export interface Request extends Setting {
  readonly paths: readonly string[];
  readonly parsed: ParsedFiles;
  readonly solverFor: (project: Project) => Solver;
  readonly findingsFor?: (project: Project) => Findings | undefined;
  readonly deadline?: number;
}

export async function verifyProjects(request: Request, onProgress?: Progress): Promise<CheckResult> {
  const { results, skipped } = await inEachProject(request, async (sources, solver, { focus }, project) => {
    const { folder, notes, configuration } = project;
    const findings = request.findingsFor?.(project);
    const report = await verify(sources, solver, {
      focus,
      onProgress,
      deadline: request.deadline,
      effort: configuration.resourceLimit / DEFAULT_LIMITS.resourceLimit,
      stored: findings && { findings, surroundings: surroundingsOf(sources, project, request.files) },
    });
    return {
      report: { ...report, notes: [...notes, ...(report.notes ?? [])] },
      folder,
      checked: sources.checked,
      focus,
    };
  });
  return merge(accept(results, request), skipped);
}

export async function explainInProjects(request: Request, name: string): Promise<Explanation[]> {
  const { results } = await inEachProject(request, async (sources, solver) => {
    try {
      return await explain(sources, solver, name);
    } catch (error) {
      // Another project may know the name.
      throw error instanceof InputError ? new NothingToCheck(error.message) : error;
    }
  });
  return results.flat();
}

/** A digest of all that a verdict depends on, besides the text of the checked files. */
function surroundingsOf(
  { program, checked, settings }: Sources,
  { configuration }: Project,
  files: FileSystem,
): string {
  const own = new Set(checked);
  const others = program.getSourceFiles().filter((file) => !own.has(file));
  // The standard library changes only with the compiler, and a file that is read on demand has no text yet.
  const textOf = (file: ts.SourceFile): string =>
    program.isSourceFileDefaultLibrary(file)
      ? ""
      : obtain(digests, file, () => digest(file.text)) + (file.text === "" ? readText(files, file.fileName) : "");
  const options = JSON.stringify([program.getCompilerOptions(), settings, configuration]);
  return digest(options, ...others.flatMap((file) => [file.fileName, textOf(file)]));
}

/** Passes over a project with nothing to check, unless all are like that. */
async function inEachProject<T>(
  { cwd, paths, files, parsed, solverFor }: Request,
  work: (sources: Sources, solver: Solver, scope: Scope, project: Project) => Promise<T>,
): Promise<{ results: T[]; skipped: string[] }> {
  const projects = discover(paths, files, cwd);
  const results: T[] = [];
  const covered = new Set<string>();
  let nothing = new NothingToCheck(`Nothing to check: no TypeScript project in ${paths.join(", ") || cwd}.`);
  for (const project of projects) {
    try {
      const sources = compile(project, files, parsed, cwd);
      const scope = scopeOf(project.paths, project.folder, sources);
      if (scope.covered.length === 0) throw outsideOf(project, sources, cwd);
      for (const path of scope.covered) covered.add(path);
      results.push(await work(sources, solverFor(project), scope, project));
    } catch (error) {
      if (!(error instanceof NothingToCheck)) throw isStackOverflow(error) ? tooDeep(project, cwd) : error;
      nothing = error;
    }
  }
  if (results.length === 0) throw nothing;
  const asked = new Set(projects.flatMap((project) => project.paths));
  return { results, skipped: [...asked].filter((path) => !covered.has(path)) };
}

function outsideOf({ name, paths }: Project, { checked }: Sources, cwd: string): NothingToCheck {
  const [project, ...asked] = [name, ...paths].map((path) => relative(cwd, path) || ".");
  const lack =
    checked.length === 0 ? `${project} has no checked file` : `no checked file of ${project} is at ${asked.join(", ")}`;
  return new NothingToCheck(
    `Nothing to check: ${lack}. ` +
      `The checked files are those that tsconfig.json includes, less relyloop's "exclude" (by default, tests).`,
  );
}

function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("call stack");
}

function tooDeep({ name }: Project, cwd: string): InputError {
  return new InputError(`Code in ${relative(cwd, name) || "."} is nested too deeply to read. Break it into parts.`);
}
