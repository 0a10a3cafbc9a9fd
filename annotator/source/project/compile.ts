import { relative } from "node:path";
import { type FileSystem, isInstalled } from "../../files/file-system.js";
import { InputError } from "../../input-error.js";
import { ts } from "../compiler.js";
import type { Sources } from "../sources.js";
import { describeErrors, isError } from "./compile-errors.js";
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
  skipLibCheck: true,
  noUnusedLocals: false,
  noUnusedParameters: false,
  allowUnreachableCode: true,
  allowUnusedLabels: true,
  libReplacement: false,
  traceResolution: false,
  ignoreDeprecations: "6.0",
};

/** The defaults that TypeScript 6 changed, as they were before. A project that leaves them unset may mean either. */
const EARLIER_DEFAULTS: ts.CompilerOptions = { strict: false, types: ["*"], noUncheckedSideEffectImports: false };

/** "Unable to resolve signature of ... decorator". */
const DECORATOR_MISMATCH = [1238, 1239, 1240, 1241];

/** Builds a project's program, and makes sure that its checked files compile. */
export function compile(project: Project, files: FileSystem, parsed: ParsedFiles, cwd: string): Sources {
  const { rootNames, options, configuration } = project;
  const isChecked = (file: ts.SourceFile): boolean =>
    !file.isDeclarationFile &&
    !file.fileName.endsWith(".json") &&
    !isInstalled(relative(project.folder, file.fileName)) &&
    !configuration.excludes(file.fileName);

  function attempt(rootNames: readonly string[], defaults: ts.CompilerOptions): [Sources, ts.Diagnostic[]] {
    const merged = { ...defaults, ...options, ...OVERRIDES };
    const host = compilerHost(files, project.folder, merged, parsed);
    const program = ts.createProgram({ rootNames, options: merged, projectReferences: project.references, host });
    const sources = { program, checked: program.getSourceFiles().filter(isChecked) };
    return [sources, errorsOf(sources)];
  }

  // Excluded files and the packages that they import take time to load, and rarely declare what the rest needs.
  const needed = rootNames.filter((name) => /\.d\.[cm]?ts$/.test(name) || !configuration.excludes(name));
  const [quick, quickErrors] = attempt(needed, { types: ["*"] });
  if (quickErrors.length === 0) return quick;
  let errors = quickErrors;
  const unset = Object.keys(EARLIER_DEFAULTS).some(
    (name) => options[name] === undefined && name !== "noUncheckedSideEffectImports",
  );
  const retries = [...(needed.length < rootNames.length || unset ? [{}] : []), ...(unset ? [EARLIER_DEFAULTS] : [])];
  for (const defaults of retries) {
    const [sources, others] = attempt(rootNames, defaults);
    if (others.length === 0) return sources;
    if (others.length < errors.length) errors = others;
  }
  throw new InputError(explainErrors(project, errors, cwd));
}

function errorsOf({ program, checked }: Sources): ts.Diagnostic[] {
  // A root file or a type library that is missing is among the errors in the options, which else concern output.
  const missing = (error: ts.Diagnostic): boolean => [2688, 6053].includes(error.code);
  const stages = [
    () => checked.flatMap((file) => program.getSyntacticDiagnostics(file)),
    () => [...program.getOptionsDiagnostics().filter(missing), ...program.getGlobalDiagnostics()],
    () => checked.flatMap((file) => program.getSemanticDiagnostics(file)),
  ];
  for (const stage of stages) {
    const errors = stage().filter(isError);
    if (errors.length > 0) return errors;
  }
  return [];
}

function explainErrors({ name, options }: Project, errors: readonly ts.Diagnostic[], cwd: string): string {
  const tsconfig = relative(cwd, name);
  if (options.experimentalDecorators && errors.some((error) => DECORATOR_MISMATCH.includes(error.code))) {
    return (
      `relyloop's decorators are standard ones, and ${tsconfig} turns on "experimentalDecorators". ` +
      `Remove that option and "emitDecoratorMetadata", or give the checked code a tsconfig.json without them.`
    );
  }
  const allowsNull =
    (options.strictNullChecks ?? options.strict) !== true && /'(null|undefined)'/.test(describeErrors("", errors, cwd));
  const heading = `The source does not compile${allowsNull ? ` with "strictNullChecks", which a proof needs` : ""}`;
  return describeErrors(heading, errors, cwd);
}
