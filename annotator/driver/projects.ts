// The slow half of a check: everything that needs the compiler. It is loaded only when no stored result will do.
import { relative } from "node:path";
import { accept, type Setting } from "../accepted/index.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import type { Explanation } from "../report/report.js";
import { type CheckResult, merge } from "../report/result.js";
import type { Solver } from "../smt/solver/solver.js";
import { compile, discover, type ParsedFiles, type Project } from "../project/index.js";
import type { Sources } from "../project/sources.js";
import type { Progress } from "./verify-unit.js";
import { explain, verify } from "./pipeline.js";
import { type Scope, scopeOf } from "./scope.js";

export { saveCompiledCode } from "../project/index.js";

export type { Progress };

export interface Request extends Setting {
  readonly paths: readonly string[];
  readonly parsed: ParsedFiles;
  readonly solverFor: (project: Project) => Solver;
}

export async function verifyProjects(request: Request, onProgress?: Progress): Promise<CheckResult> {
  const { results, skipped } = await inEachProject(request, async (sources, solver, { focus }, { folder, notes }) => {
    const report = await verify(sources, solver, { focus, onProgress });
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
