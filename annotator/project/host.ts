import { basename, dirname } from "node:path";
import type { FileSystem } from "../support/file-system.js";
import { readText } from "../support/text.js";
import { ts } from "./compiler.js";
import { CASE_SENSITIVE, findFiles } from "./patterns.js";
import { libraryText } from "./standard-library.js";

/** Where ts-morph also pretends that the standard library is. */
const LIBRARY = "/node_modules/typescript/lib";
/** Most of the text in these files is documentation, and none of it is for the checker. */
const WITHOUT_CONTRACTS = /\/node_modules\/(typescript\/lib|@types\/node|undici-types)\//;

/** Syntax trees that later programs may use again, by file name and the settings that they depend on. */
export type ParsedFiles = Map<string, ts.SourceFile>;

export function configurationHost(files: FileSystem): ts.ParseConfigHost {
  return {
    useCaseSensitiveFileNames: CASE_SENSITIVE,
    fileExists: (path) => files.kind(path) === "file",
    readFile: (path) => readText(files, path),
    readDirectory: (...args) => findFiles(files, ...args),
    directoryExists: (path) => files.kind(path) === "directory",
    getDirectories: (path) => [...files.list(path).directories],
    realpath: (path) => files.realPath(path),
  };
}

export function compilerHost(
  files: FileSystem,
  folder: string,
  options: ts.CompilerOptions,
  parsed: ParsedFiles,
): ts.CompilerHost {
  // Binding writes into a tree, and how depends on some of the options.
  const settings = ts.createDocumentRegistry().getKeyForCompilationSettings(options);
  function parse(path: string, text: string, parsing: ts.CreateSourceFileOptions): ts.SourceFile {
    const key = [path, parsing.impliedNodeFormat, settings].join("\0");
    let file = parsed.get(key);
    if (file?.text !== text) {
      const jsDocParsingMode = ts.JSDocParsingMode[WITHOUT_CONTRACTS.test(path) ? "ParseNone" : "ParseAll"];
      file = ts.createSourceFile(path, text, { ...parsing, jsDocParsingMode });
      parsed.set(key, file);
    }
    return file;
  }
  const host = {
    ...configurationHost(files),
    readDirectory: (...args: Parameters<ts.ParseConfigHost["readDirectory"]>) => findFiles(files, ...args),
    getSourceFile(path: string, how: ts.ScriptTarget | ts.CreateSourceFileOptions): ts.SourceFile | undefined {
      const text = dirname(path) === LIBRARY ? libraryText(basename(path)) : readText(files, path);
      if (text === undefined) return undefined;
      const parsing = typeof how === "object" ? how : { languageVersion: how };
      return parse(path, text, parsing);
    },
    getDefaultLibLocation: () => LIBRARY,
    getDefaultLibFileName: () => `${LIBRARY}/${ts.getDefaultLibFileName(options)}`,
    getCurrentDirectory: () => folder,
    getCanonicalFileName: (path: string) => (CASE_SENSITIVE ? path : path.toLowerCase()),
    useCaseSensitiveFileNames: () => CASE_SENSITIVE,
    getNewLine: () => "\n",
    writeFile(): void {},
    // As in an editor: a referenced project is read as source, so it need not be built and can't be stale.
    useSourceOfProjectReferenceRedirect: () => true,
  };
  return host;
}
