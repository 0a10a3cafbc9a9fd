// The slow half of a check: everything that needs the compiler. It is loaded only when no stored result will do.
import { relative, resolve } from "node:path";
import { type FileSystem, isWithin } from "../files/file-system.js";
import { NothingToCheck } from "../input-error.js";
import type { Explanation, Report } from "../report/report.js";
import type { Solver } from "../solver/solver.js";
import { compile, discover, type ParsedFiles, type Project } from "../source/project/index.js";
import type { Sources } from "../source/sources.js";

export { saveCompiledCode } from "../source/project/index.js";

export type Progress = (done: number, total: number) => void;

interface Core {
  verify(
    sources: Sources,
    solver: Solver,
    options: { focus?: readonly string[]; onProgress?: Progress },
  ): Promise<Report>;
  explain(sources: Sources, solver: Solver, name: string): Promise<readonly Explanation[]>;
}
const CORE = "../verify.js";
const { verify, explain } = (await import(CORE)) as Core;

export interface Request {
  readonly cwd: string;
  readonly paths: readonly string[];
  readonly files: FileSystem;
  readonly parsed: ParsedFiles;
  readonly solverFor: (project: Project) => Solver;
  readonly onProgress?: Progress;
}

export async function verifyProjects(request: Request): Promise<Report> {
  const { cwd, files, parsed, solverFor, onProgress } = request;
  const reports: Report[] = [];
  let empty = new NothingToCheck(`Nothing to check in ${cwd}.`);
  for (const project of discover(request.paths, files, cwd)) {
    try {
      const sources = compile(project, files, parsed, cwd);
      const checked = sources.checked.map((file) => resolve(file.fileName));
      const focus = checked.filter((file) => project.paths.some((path) => isWithin(path, file)));
      if (focus.length === 0) throw new NothingToCheck(`Nothing to check in ${relative(cwd, project.name) || "."}.`);
      const narrowed = focus.length < checked.length ? focus : undefined;
      reports.push(await verify(sources, solverFor(project), { focus: narrowed, onProgress }));
    } catch (error) {
      if (!(error instanceof NothingToCheck)) throw error;
      empty = error;
    }
  }
  if (reports.length === 0) throw empty;
  return {
    ok: reports.every((report) => report.ok),
    diagnostics: reports.flatMap((report) => report.diagnostics),
    entries: reports.flatMap((report) => report.entries),
    assumptions: reports.flatMap((report) => report.assumptions),
  };
}

export async function explainInProjects(request: Request, name: string): Promise<Explanation[]> {
  const { cwd, files, parsed, solverFor } = request;
  const found: Explanation[] = [];
  for (const project of discover(request.paths, files, cwd)) {
    found.push(...(await explain(compile(project, files, parsed, cwd), solverFor(project), name)));
  }
  return found;
}
