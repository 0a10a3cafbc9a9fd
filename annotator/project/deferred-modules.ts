// Most of @types/node declares modules that a given program never reaches, and parsing and binding them is the
// largest cost of a small check. Such a file enters the program empty, and is read when the type checker first
// asks for one of its modules. If that were to fail, the module's types would be `any`, which no proof trusts.
import { basename } from "node:path";
import { ts } from "./compiler.js";

/** What the compiler has but does not declare. ts-morph's version is pinned, and a test compares both ways. */
interface BoundFile extends ts.SourceFile {
  readonly path: string;
  readonly resolvedPath: string;
  readonly packageJsonScope: unknown;
  readonly locals?: Map<string, ts.Symbol>;
  readonly ambientModuleNames: readonly string[];
  readonly moduleAugmentations: readonly { readonly text: string }[];
}
const { bindSourceFile } = ts as unknown as { bindSourceFile(file: ts.SourceFile, options: ts.CompilerOptions): void };

/** The package is formatted by a tool, so whatever starts in the first column is at the top level. */
const TOP_LEVEL_LINE = /^(?![\s}]|\/\*|\/\/[^/]|$).*/gm;
const MODULE_HEADING = /^declare module ["']([^"'*]+)["'] \{$/;
/** Globals, and imports outside comments that the program itself would have to resolve. */
const NEEDED_AT_ONCE = /\n +global \{|(?:from |import\(|require\()["'](?:\.|undici-types)(?<!\n +\*.*)/;

interface DeferredFile {
  readonly path: string;
  readonly text: string;
  readonly parse: (path: string, text: string) => ts.SourceFile;
}

export class DeferredModules {
  /** By the module's name in quotes, which is what the type checker calls it. */
  readonly #files = new Map<string, DeferredFile[]>();

  /** Takes a file that holds nothing but modules of Node's, and says whether it did. */
  defer(file: DeferredFile): boolean {
    const { path, text } = file;
    if (!path.includes("/node_modules/@types/node/") || NEEDED_AT_ONCE.test(text)) return false;
    const names = (text.match(TOP_LEVEL_LINE) ?? []).map((line) => MODULE_HEADING.exec(line)?.[1]);
    if (names.length === 0 || names.includes(undefined)) return false;
    for (const name of new Set(names)) {
      this.#files.set(`"${name}"`, [...(this.#files.get(`"${name}"`) ?? []), file]);
    }
    return true;
  }

  /** False if another file adds to a deferred module: the type checker merges those as it starts. */
  canServe(program: ts.Program): boolean {
    return (program.getSourceFiles() as BoundFile[]).every(({ ambientModuleNames, moduleAugmentations }) =>
      [...ambientModuleNames, ...moduleAugmentations.map(({ text }) => text)].every(
        (name) => !this.#files.has(`"${name}"`),
      ),
    );
  }

  serve(program: ts.Program): void {
    const scope = program.getTypeChecker().resolveName("globalThis", undefined, ts.SymbolFlags.Module, false);
    const globals = scope?.exports as Map<string, ts.Symbol>;
    const lookUp = globals.get.bind(globals);
    globals.get = (name): ts.Symbol | undefined => {
      const files = this.#files.get(name);
      const symbol = files && this.#files.delete(name) && load(files, program).locals?.get(name);
      if (symbol) globals.set(name, symbol);
      return lookUp(name);
    };
  }
}

/** The files that declare one module are read as one, so that the binder merges their parts. */
function load(files: readonly DeferredFile[], program: ts.Program): BoundFile {
  const [first, ...others] = files as [DeferredFile, ...DeferredFile[]];
  const name = [first.path, ...others.map(({ path }) => basename(path))].join("+");
  const file = first.parse(name, files.map(({ text }) => text).join("\n")) as BoundFile;
  const { path, resolvedPath, packageJsonScope } = program.getSourceFile(first.path) as BoundFile;
  bindSourceFile(Object.assign(file, { path, resolvedPath, packageJsonScope }), program.getCompilerOptions());
  return file;
}
