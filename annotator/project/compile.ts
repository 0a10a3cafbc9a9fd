import { relative } from "node:path";
import { type FileSystem, findUp, isInstalled } from "../support/file-system.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { readText } from "../support/text.js";
import { describeErrors, isError } from "./compile-errors.js";
import { ts } from "./compiler.js";
import type { Project } from "./discover.js";
import { lacksGlobal } from "./globals.js";
import { compilerHost, type ParsedFiles } from "./host.js";
import type { Settings, Sources } from "./sources.js";

const OVERRIDES: ts.CompilerOptions = {
  // Without it a library's types would not say what may be missing. `Settings` has the project's own choice.
  strictNullChecks: true,
  noCheck: false,
  noResolve: false,
  disableSourceOfProjectReferenceRedirect: false,
  // These bear on style, output or speed, and not on what a program means.
  noEmit: true,
  importHelpers: false,
  skipLibCheck: true,
  noUnusedLocals: false,
  noUnusedParameters: false,
  allowUnreachableCode: true,
  allowUnusedLabels: true,
  libReplacement: false,
  traceResolution: false,
  ignoreDeprecations: "6.0",
};

/** TypeScript 6 changed these defaults. A project that leaves them unset may be written for the earlier ones. */
const EARLIER_DEFAULTS: ts.CompilerOptions = { types: ["*"], noUncheckedSideEffectImports: false };

/** "File not found", for a root. The other errors in the options are about output, or show where a name is used. */
const MISSING_FILE = 6053;

/** Builds a project's program. It checks no types: see frontend/compile-gate.ts. */
export function compile(project: Project, files: FileSystem, parsed: ParsedFiles, cwd: string): Sources {
  const { rootNames, options, configuration } = project;
  const settings = settingsOf(project, files, cwd);
  const isChecked = (file: ts.SourceFile): boolean =>
    !file.isDeclarationFile &&
    !file.fileName.endsWith(".json") &&
    !isInstalled(relative(project.folder, file.fileName)) &&
    !configuration.excludes(file.fileName);

  function build(rootNames: readonly string[], lib?: string[]): Sources {
    const merged = { ...EARLIER_DEFAULTS, ...options, ...(lib && { lib }), ...OVERRIDES };
    const host = compilerHost(files, project.folder, merged, parsed);
    const program = ts.createProgram({ rootNames, options: merged, projectReferences: project.references, host });
    return { program, checked: program.getSourceFiles().filter(isChecked), settings };
  }

  // Excluded files and the packages that they import take time to load, and rarely declare what the rest needs.
  const needed = rootNames.filter((name) => /\.d\.[cm]?ts$/.test(name) || !configuration.excludes(name));
  const lib = libraryWithoutBrowser(options);
  let sources = build(needed, lib);
  if (project.isMember && !sources.program.getSourceFiles().some(mentionsRelyloop)) {
    throw new NothingToCheck("Nothing to check: none of the projects imports relyloop.");
  }
  const isPartial = needed.length < rootNames.length || lib !== undefined;
  if (isPartial && lacksGlobal(sources.program, sources.checked)) sources = build(rootNames);

  const errors = fatalErrorsOf(sources);
  if (errors.length > 0) throw new InputError(describeErrors("The source does not compile", errors, cwd));
  return sources;
}

function settingsOf({ options, folder, configuration }: Project, files: FileSystem, cwd: string): Settings {
  return {
    cwd,
    nonNull: configuration.nonNull,
    outsideThrows: configuration.outsideThrows,
    inert: configuration.inert,
    configurationFile: configuration.file,
    strictNullChecks: options.strictNullChecks ?? options.strict ?? isStrictByDefault(folder, files),
    isStrictnessStated: options.strict !== undefined,
  };
}

/** It is from TypeScript 6 on. A project with no compiler of its own is read as ours would read it. */
function isStrictByDefault(folder: string, files: FileSystem): boolean {
  const manifest = findUp(files, folder, "node_modules/typescript/package.json");
  return !/"version":\s*"[0-5]\./.test((manifest && readText(files, manifest)) ?? "");
}

/** The default library is mostly the DOM's types, which take longer to read than all else in a small project. */
function libraryWithoutBrowser(options: ts.CompilerOptions): string[] | undefined {
  const full = ts.getDefaultLibFileName(options);
  return options.lib || options.noLib || !full.includes(".full") ? undefined : [full.replace(".full", "")];
}

const mentionsRelyloop = ({ fileName, text }: ts.SourceFile): boolean =>
  fileName.includes("relyloop") || text.includes("relyloop");

/** A syntax error could hide an annotation, so those files are looked at before anything is sought in them. */
function fatalErrorsOf({ program, checked }: Sources): ts.Diagnostic[] {
  return [
    ...checked.filter(({ text }) => text.includes("relyloop")).flatMap((file) => program.getSyntacticDiagnostics(file)),
    ...program.getOptionsDiagnostics().filter(({ code }) => code === MISSING_FILE),
    ...program.getGlobalDiagnostics(),
  ].filter(isError);
}
