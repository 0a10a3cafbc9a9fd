// From the paths on a command line to the projects that hold them.
import { basename, dirname, join, relative, resolve } from "node:path";
import { type FileSystem, findUp } from "../../files/file-system.js";
import { readText } from "../../files/text.js";
import { InputError, NothingToCheck } from "../../input-error.js";
import { ts } from "../compiler.js";
import { describeErrors, isError } from "./compile-errors.js";
import { type Configuration, configurationFor } from "./configuration.js";
import { configurationHost } from "./host.js";
import { findFiles } from "./patterns.js";

export interface Project {
  /** The path of its tsconfig.json, or its folder if it has none. */
  readonly name: string;
  readonly folder: string;
  readonly rootNames: readonly string[];
  readonly options: ts.CompilerOptions;
  readonly references: readonly ts.ProjectReference[];
  readonly configuration: Configuration;
  /** The files and folders that the user asked about. */
  readonly paths: readonly string[];
}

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

export function discover(paths: readonly string[], files: FileSystem, cwd: string): Project[] {
  const asked = new Map<string, string[]>();
  const ask = (tsconfig: string, path: string): unknown => asked.set(tsconfig, [...(asked.get(tsconfig) ?? []), path]);
  const loose: string[] = [];

  if (paths.length === 0) for (const tsconfig of projectsAt(cwd, files)) ask(tsconfig, root(cwd));
  for (const given of paths) {
    const kind = files.kind(resolve(cwd, given));
    if (kind === undefined) throw new InputError(`${given}: no such file or folder.`);
    const path = files.realPath(resolve(cwd, given));
    if (kind === "file" && /^tsconfig.*\.json$/.test(basename(path))) {
      ask(path, root(path));
      continue;
    }
    const above = findUp(files, kind === "file" ? dirname(path) : path, TSCONFIG);
    const tsconfigs = above ? [above] : kind === "directory" ? tsconfigsBelow(path, files) : [];
    // A project's own folder stands for all of it, even the files that it takes from elsewhere.
    for (const tsconfig of tsconfigs) ask(tsconfig, dirname(tsconfig) === path ? root(path) : path);
    if (tsconfigs.length === 0) loose.push(path);
  }

  const projects = new Map<string, Project>();
  for (const project of [...asked].flatMap(([tsconfig, paths]) => readProjects(tsconfig, paths, files, cwd))) {
    projects.set(project.name, { ...project, paths: [...(projects.get(project.name)?.paths ?? []), ...project.paths] });
  }
  return [...projects.values(), ...(loose.length > 0 ? [looseProject(loose, files, cwd)] : [])];
}

function root(path: string): string {
  return resolve(path, "/");
}

function projectsAt(cwd: string, files: FileSystem): string[] {
  const nearest = findUp(files, cwd, TSCONFIG);
  if (nearest !== undefined) return [nearest];
  const isWorkspace =
    files.kind(join(cwd, "pnpm-workspace.yaml")) ||
    /"workspaces"\s*:/.test(readText(files, join(cwd, "package.json")) ?? "");
  if (isWorkspace) return tsconfigsBelow(cwd, files);
  throw new NothingToCheck(`Nothing to check: no ${TSCONFIG} in ${cwd} or above it. Add one, or name the files.`);
}

function tsconfigsBelow(folder: string, files: FileSystem): string[] {
  return findFiles(files, folder, [".json"], undefined, [`**/${TSCONFIG}`]).map((path) => resolve(path));
}

/** The project of a tsconfig.json, or, if that only lists references, the projects that it refers to. */
function readProjects(
  tsconfig: string,
  paths: readonly string[],
  files: FileSystem,
  cwd: string,
  seen = new Set<string>(),
): Project[] {
  if (seen.has(tsconfig)) return [];
  seen.add(tsconfig);
  const text = readText(files, tsconfig);
  if (text === undefined) throw new InputError(`${relative(cwd, tsconfig)} is referred to, but does not exist.`);
  const folder = dirname(tsconfig);
  const json = ts.parseJsonText(tsconfig, text);
  const parsed = ts.parseJsonSourceFileConfigFileContent(json, configurationHost(files), folder, undefined, tsconfig);
  const errors = ts.getConfigFileParsingDiagnostics(parsed).filter((e) => isError(e) && !NO_INPUTS.includes(e.code));
  if (errors.length > 0) throw new InputError(describeErrors(`${relative(cwd, tsconfig)} is not valid`, errors, cwd));

  const { fileNames: rootNames, options, projectReferences: references = [] } = parsed;
  // Under a list of references, every project counts, however deep.
  const isPartOfList = rootNames.length === 0 || seen.size > 1;
  const referred = (isPartOfList ? references : []).flatMap((reference) =>
    readProjects(resolve(ts.resolveProjectReferencePath(reference)), paths, files, cwd, seen),
  );
  if (rootNames.length === 0 && references.length > 0) return referred;
  const configuration = configurationFor(folder, files, cwd);
  return [...referred, { name: tsconfig, folder, rootNames, options, references, configuration, paths }];
}

function looseProject(paths: readonly string[], files: FileSystem, cwd: string): Project {
  const [first = cwd] = paths;
  const folder = files.kind(first) === "file" ? dirname(first) : first;
  const configured = configurationFor(folder, files, cwd);
  const rootNames = paths.flatMap((path) =>
    files.kind(path) === "directory"
      ? findFiles(files, path, SOURCE_EXTENSIONS, undefined, ["**/*"])
      : [path].filter(() => SOURCE_EXTENSIONS.some((extension) => path.endsWith(extension))),
  );
  // With no project to go by, a file that is asked for by name is checked whatever it is called.
  const excludes = (path: string): boolean => !paths.includes(resolve(path)) && configured.excludes(path);
  const configuration = { ...configured, excludes };
  return {
    name: folder,
    folder,
    rootNames,
    options: WITHOUT_TSCONFIG,
    references: [],
    configuration,
    paths: [root(cwd)],
  };
}
