// What the paths on a command line mean for one project's report.
import { resolve } from "node:path";
import type { Sources } from "../project/sources.js";
import { isWithin } from "../support/file-system.js";

export interface Scope {
  /** The paths that this project has something to say about. */
  readonly covered: readonly string[];
  /** The checked files that narrow the report, or nothing if all of it is wanted. */
  readonly focus: readonly string[] | undefined;
}

export function scopeOf(paths: readonly string[], folder: string, { program, checked }: Sources): Scope {
  const all = checked.map((file) => resolve(file.fileName));
  const filesFor = (path: string): readonly string[] => {
    // A project's own folder stands for all of it, even the files that it takes from elsewhere.
    if (isWithin(path, folder)) return all;
    const within = all.filter((file) => isWithin(path, file));
    // Any proof may depend on a configuration, or on an unchecked file that the checked ones import.
    const isInput = path.endsWith(".json") || program.getSourceFile(path) !== undefined;
    return within.length === 0 && isInput ? all : within;
  };
  const focus = [...new Set(paths.flatMap(filesFor))];
  return {
    covered: paths.filter((path) => filesFor(path).length > 0),
    focus: focus.length < all.length ? focus : undefined,
  };
}
