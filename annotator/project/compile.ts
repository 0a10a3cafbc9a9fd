import { relative } from "node:path";
import { type FileSystem, isInstalled } from "../support/file-system.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { ts } from "./compiler.js";
import type { Sources } from "./sources.js";
import { describeErrors, isError } from "./compile-errors.js";
import { DeferredModules } from "./deferred-modules.js";
import type { Project } from "./discover.js";
import { compilerHost, type ParsedFiles } from "./host.js";

const OVERRIDES: ts.CompilerOptions = {
  // Without it a type says nothing about null, and a proof that read one would be wrong.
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
const EARLIER_TYPES: ts.CompilerOptions = { types: ["*"], noUncheckedSideEffectImports: false };
const EARLIER_DEFAULTS: ts.CompilerOptions = { ...EARLIER_TYPES, strict: false };
/** Nor did TypeScript 5 turn interop on for CommonJS, where `import * as assert from "assert"` is then a function. */
const EARLIER_COMMONJS: ts.CompilerOptions = {
  ...EARLIER_DEFAULTS,
  esModuleInterop: false,
  moduleResolution: ts.ModuleResolutionKind.Node10,
};

/** "Unable to resolve signature of ... decorator". */
const DECORATOR_MISMATCH = [1238, 1239, 1240, 1241];
/** A missing type library or root file. The other errors in the options are about output. */
const MISSING_INPUT = [2688, 6053];

/** Builds a project's program, and makes sure that its checked files compile. */
export function compile(project: Project, files: FileSystem, parsed: ParsedFiles, cwd: string): Sources {
  const { rootNames, options, configuration } = project;
  const isChecked = (file: ts.SourceFile): boolean =>
    !file.isDeclarationFile &&
    !file.fileName.endsWith(".json") &&
    !isInstalled(relative(project.folder, file.fileName)) &&
    !configuration.excludes(file.fileName);

  function build(rootNames: readonly string[], defaults: ts.CompilerOptions, deferred?: DeferredModules): Sources {
    const merged = { ...defaults, ...options, ...OVERRIDES };
    const host = compilerHost(files, project.folder, merged, parsed, deferred);
    const program = ts.createProgram({ rootNames, options: merged, projectReferences: project.references, host });
    if (deferred?.canServe(program) === false) return build(rootNames, defaults);
    deferred?.serve(program);
    return { program, checked: program.getSourceFiles().filter(isChecked) };
  }

  // Excluded files and the packages that they import take time to load, and rarely declare what the rest needs.
  const needed = rootNames.filter((name) => /\.d\.[cm]?ts$/.test(name) || !configuration.excludes(name));
  const lib = libraryWithoutBrowser(options);
  const attempts = [() => build(needed, { ...EARLIER_TYPES, lib }, new DeferredModules())];
  if (needed.length < rootNames.length || lib) attempts.push(() => build(rootNames, EARLIER_TYPES));
  if (options.strict === undefined) attempts.push(() => build(rootNames, EARLIER_DEFAULTS));
  if (options.module === ts.ModuleKind.CommonJS) {
    attempts.push(() => build(rootNames, EARLIER_COMMONJS));
  }

  let fewest: ts.Diagnostic[] | undefined;
  for (const attempt of attempts) {
    const sources = attempt();
    if (project.isMember && !mentionsRelyloop(sources)) {
      throw new NothingToCheck("Nothing to check: none of the projects imports relyloop.");
    }
    const errors = errorsOf(sources);
    if (errors.length === 0) return sources;
    if (fewest === undefined || errors.length <= fewest.length) fewest = errors;
  }
  throw new InputError(explainErrors(project, fewest ?? [], cwd));
}

/** The default library is mostly the DOM's types, which take longer to read than all else in a small project. */
function libraryWithoutBrowser(options: ts.CompilerOptions): string[] | undefined {
  const full = ts.getDefaultLibFileName(options);
  return options.lib || options.noLib || !full.includes(".full") ? undefined : [full.replace(".full", "")];
}

function mentionsRelyloop({ program }: Sources): boolean {
  return program
    .getSourceFiles()
    .some(({ fileName, text }) => fileName.includes("relyloop") || text.includes("relyloop"));
}

function errorsOf({ program, checked }: Sources): ts.Diagnostic[] {
  const stages = [
    () => checked.flatMap((file) => program.getSyntacticDiagnostics(file)),
    () => program.getOptionsDiagnostics().filter((error) => MISSING_INPUT.includes(error.code)),
    () => program.getGlobalDiagnostics(),
    () => checked.flatMap((file) => program.getSemanticDiagnostics(file)),
  ];
  for (const stage of stages) {
    const errors = stage().filter(isError);
    if (errors.length > 0) return errors;
  }
  return [];
}

function explainErrors({ name, options }: Project, errors: readonly ts.Diagnostic[], cwd: string): string {
  if (options.experimentalDecorators && errors.some((error) => DECORATOR_MISMATCH.includes(error.code))) {
    return (
      `relyloop's decorators are standard ones, and ${relative(cwd, name)} turns on "experimentalDecorators". ` +
      `Remove that option and "emitDecoratorMetadata", or give the checked code a tsconfig.json without them.`
    );
  }
  const isAboutNull = errors.some((error) =>
    /'(null|undefined)'/.test(ts.flattenDiagnosticMessageText(error.messageText, " ")),
  );
  const blamesOverride = isAboutNull && (options.strictNullChecks ?? options.strict) !== true;
  const heading = `The source does not compile${blamesOverride ? ` with "strictNullChecks", which a proof needs` : ""}`;
  return describeErrors(heading, errors, cwd);
}
