// From the paths on a command line to the projects that hold them.
import { basename, dirname, join, relative, resolve } from "node:path";
import { type FileSystem, findUp } from "../support/file-system.js";
import { readText } from "../support/text.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import type { Note } from "../report/report.js";
import { ts } from "./compiler.js";
import { describeErrors, isError } from "./compile-errors.js";
import { type Configuration, configurationFor } from "./configuration.js";
import { configurationHost } from "./host.js";
import { tolerate } from "./later-options.js";
import { findFiles } from "./patterns.js";

export interface Project {
  /** The path of its tsconfig.json, or its folder if it has none. */
  readonly name: string;
  readonly folder: string;
  readonly rootNames: readonly string[];
  readonly options: ts.CompilerOptions;
  readonly references: readonly ts.ProjectReference[];
  readonly configuration: Configuration;
  /** On what in its tsconfig.json had to be passed over. */
  readonly notes: readonly Note[];
  /** The files and folders that the user asked about. */
  readonly paths: readonly string[];
  /** Whether it is one of several. If such a project has no use for relyloop, it need not even compile. */
  readonly isMember: boolean;
}

type Found = Omit<Project, "isMember">;

const TSCONFIG = "tsconfig.json";
const SOURCE_EXTENSIONS = [".ts", ".mts", ".cts", ".tsx"];
/** "The 'files' list is empty" and "No inputs were found": there is nothing to check, and nothing wrong. */
const NO_INPUTS = [18002, 18003];

const WITHOUT_TSCONFIG: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.esnext.d.ts"],
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  allowImportingTsExtensions: true,
};

export function discover(given: readonly string[], files: FileSystem, cwd: string): Project[] {
  const paths = given.length > 0 ? given.map((path) => locate(path, files, cwd)) : [defaultPath(files, cwd)];
  const asked = new Map<string, string[]>();
  const loose: string[] = [];
  for (const path of new Set(paths)) {
    const tsconfigs = tsconfigsFor(path, files);
    for (const tsconfig of tsconfigs) asked.set(tsconfig, [...(asked.get(tsconfig) ?? []), path]);
    if (tsconfigs.length === 0) loose.push(path);
  }

  const projects = new Map<string, Found>();
  for (const [tsconfig, paths] of asked) {
    // To ask for a list of references is to ask for all that it lists, wherever that is.
    const wanted = paths.map((path) => (path === dirname(tsconfig) ? tsconfig : path));
    for (const project of readProjects(tsconfig, files, cwd)) {
      projects.set(project.name, { ...project, paths: [...(projects.get(project.name)?.paths ?? []), ...wanted] });
    }
  }
  const all = [...projects.values(), ...(loose.length > 0 ? [looseProject(loose, files, cwd)] : [])];
  return all.map((project) => ({ ...project, isMember: all.length > 1 }));
}

/** The options under which `tsconfig`, or a project that it refers to, compiles the file at `path`. */
export function optionsFor(path: string, tsconfig: string, files: FileSystem): ts.CompilerOptions {
  const projects = readProjects(tsconfig, files, dirname(tsconfig));
  const owner = projects.find(({ rootNames }) => rootNames.some((name) => resolve(name) === resolve(path)));
  return (owner ?? projects.at(-1))?.options ?? {};
}

function locate(given: string, files: FileSystem, cwd: string): string {
  const path = resolve(cwd, given);
  if (given === "" || files.kind(path) === undefined) throw new InputError(`${given || '""'}: no such file or folder.`);
  return files.realPath(path);
}

function defaultPath(files: FileSystem, cwd: string): string {
  const nearest = findUp(files, cwd, TSCONFIG);
  if (nearest !== undefined) return nearest;
  if (isWorkspace(cwd, files)) return cwd;
  throw new NothingToCheck(`Nothing to check: no ${TSCONFIG} in ${cwd} or above it. Add one, or name the files.`);
}

function isWorkspace(folder: string, files: FileSystem): boolean {
  const manifest = readText(files, join(folder, "package.json")) ?? "";
  return /"workspaces"\s*:/.test(manifest) || files.kind(join(folder, "pnpm-workspace.yaml")) === "file";
}

function tsconfigsFor(path: string, files: FileSystem): string[] {
  const isFile = files.kind(path) === "file";
  if (isFile && /^tsconfig.*\.json$/.test(basename(path))) return [path];
  const above = findUp(files, isFile ? dirname(path) : path, TSCONFIG);
  if (above !== undefined) return [above];
  return isFile ? [] : tsconfigsBelow(path, files);
}

function tsconfigsBelow(folder: string, files: FileSystem): string[] {
  return findFiles(files, folder, [".json"], undefined, [`**/${TSCONFIG}`]).map((path) => resolve(path));
}

/** The project of a tsconfig.json. One with no files of its own stands for its references, or for its workspace. */
function readProjects(
  tsconfig: string,
  files: FileSystem,
  cwd: string,
  seen = new Set<string>(),
): Omit<Found, "paths">[] {
  if (seen.has(tsconfig)) return [];
  seen.add(tsconfig);
  const {
    fileNames: rootNames,
    options,
    projectReferences: references = [],
    notes,
  } = parseTsconfig(tsconfig, files, cwd);
  const folder = dirname(tsconfig);

  const listed = references.map((reference) => resolve(ts.resolveProjectReferencePath(reference)));
  const isList = rootNames.length === 0;
  if (isList && listed.length === 0 && isWorkspace(folder, files)) listed.push(...tsconfigsBelow(folder, files));
  // Under a list, every project counts, however deep.
  const members = isList || seen.size > 1 ? listed.flatMap((each) => readProjects(each, files, cwd, seen)) : [];
  if (isList && members.length > 0) return members;
  const configuration = configurationFor(folder, files, cwd);
  return [...members, { name: tsconfig, folder, rootNames, options, references, configuration, notes }];
}

function parseTsconfig(tsconfig: string, files: FileSystem, cwd: string): ts.ParsedCommandLine & { notes: Note[] } {
  const text = readText(files, tsconfig);
  if (text === undefined) throw new InputError(`${relative(cwd, tsconfig)} is referred to, but does not exist.`);
  const json = ts.parseJsonText(tsconfig, text);
  const parsed = ts.parseJsonSourceFileConfigFileContent(
    json,
    configurationHost(files),
    dirname(tsconfig),
    undefined,
    tsconfig,
  );
  const errors: ts.Diagnostic[] = [];
  const notes: Note[] = [];
  for (const error of ts.getConfigFileParsingDiagnostics(parsed)) {
    if (!isError(error) || NO_INPUTS.includes(error.code)) continue;
    const note = tolerate(error, parsed.options);
    if (note === undefined) errors.push(error);
    else notes.push(note);
  }
  if (errors.length > 0) throw new InputError(describeErrors(`${relative(cwd, tsconfig)} is not valid`, errors, cwd));
  return { ...parsed, notes };
}

function looseProject(paths: readonly string[], files: FileSystem, cwd: string): Found {
  const [first = cwd] = paths;
  const folder = files.kind(first) === "file" ? dirname(first) : first;
  const configured = configurationFor(folder, files, cwd);
  const isSource = (path: string): boolean => SOURCE_EXTENSIONS.some((extension) => path.endsWith(extension));
  const rootNames = paths.flatMap((path) =>
    files.kind(path) === "file"
      ? [path].filter(isSource)
      : findFiles(files, path, SOURCE_EXTENSIONS, undefined, ["**/*"]),
  );
  // With no project to go by, a file that is asked for by name is checked whatever it is called.
  const excludes = (path: string): boolean => !paths.includes(resolve(path)) && configured.excludes(path);
  const configuration = { ...configured, excludes };
  // The folder among the paths keeps the report whole: what the paths import is checked and reported too.
  const wanted = rootNames.length > 0 ? [...paths, folder] : paths;
  return {
    name: folder,
    folder,
    rootNames,
    options: WITHOUT_TSCONFIG,
    references: [],
    configuration,
    notes: [],
    paths: wanted,
  };
}
