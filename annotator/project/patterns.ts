// tsconfig.json's patterns, by the compiler's own matcher, which it exports but does not declare.
import type { FileSystem, Listing } from "../support/file-system.js";
import { ts } from "./compiler.js";

type Patterns = readonly string[] | undefined;

const internals = ts as unknown as {
  getRegularExpressionForWildcard(patterns: Patterns, base: string, usage: "exclude"): string | undefined;
  matchFiles(
    root: string,
    extensions: Patterns,
    excludes: Patterns,
    includes: Patterns,
    caseSensitive: boolean,
    cwd: string,
    depth: number | undefined,
    list: (path: string) => Listing,
    realPath: (path: string) => string,
  ): string[];
};

export const CASE_SENSITIVE = ts.sys.useCaseSensitiveFileNames;

export function excludedBy(patterns: readonly string[], base: string): (path: string) => boolean {
  // An accented letter has two spellings, and a file system may keep the one that was not typed.
  const composed = patterns.map((pattern) => pattern.normalize());
  const source = internals.getRegularExpressionForWildcard(composed, base.normalize(), "exclude");
  if (source === undefined) return () => false;
  const expression = new RegExp(source, CASE_SENSITIVE ? "" : "i");
  return (path) => expression.test(path.replaceAll("\\", "/").normalize());
}

export function findFiles(
  files: FileSystem,
  root: string,
  extensions: Patterns,
  excludes: Patterns,
  includes: Patterns,
  depth?: number,
): string[] {
  const list = (path: string): Listing => files.list(path);
  const realPath = (path: string): string => files.realPath(path);
  return internals.matchFiles(root, extensions, excludes, includes, CASE_SENSITIVE, root, depth, list, realPath);
}
