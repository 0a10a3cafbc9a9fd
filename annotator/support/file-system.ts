import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { InputError } from "./input-error.js";

export type Kind = "file" | "directory";

export interface Listing {
  readonly files: readonly string[];
  readonly directories: readonly string[];
}

/** All that a check may learn of the world. Paths are absolute. */
export interface FileSystem {
  kind(path: string): Kind | undefined;
  read(path: string): Buffer | undefined;
  /** Sorted names. A directory that is not there is empty. */
  list(path: string): Listing;
  realPath(path: string): string;
}

const ABSENT = new Set(["ENOENT", "ENOTDIR", "EISDIR", "ELOOP", "ENAMETOOLONG"]);

/** A file that is there but can't be read must stop the check: it might hold the sibling that breaks a proof. */
function unlessAbsent<T>(path: string, look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (ABSENT.has(code)) return undefined;
    throw new InputError(`Can't read ${path}: ${code === "EACCES" ? "permission denied" : message}.`);
  }
}

export function listingOf(names: Iterable<string>, kindOf: (name: string) => Kind | undefined): Listing {
  const sorted = [...names].sort();
  const only = (kind: Kind): string[] => sorted.filter((name) => kindOf(name) === kind);
  return { files: only("file"), directories: only("directory") };
}

function kindOf(entry: { isFile(): boolean; isDirectory(): boolean } | undefined): Kind | undefined {
  if (entry?.isFile()) return "file";
  return entry?.isDirectory() ? "directory" : undefined;
}

export const disk: FileSystem = {
  kind: (path) => kindOf(unlessAbsent(path, () => statSync(path, { throwIfNoEntry: false }))),
  read: (path) => unlessAbsent(path, () => readFileSync(path)),
  list(path) {
    const entries = unlessAbsent(path, () => readdirSync(path, { withFileTypes: true })) ?? [];
    const kinds = new Map(entries.map((entry) => [entry.name, kindOf(entry) ?? disk.kind(join(path, entry.name))]));
    return listingOf(kinds.keys(), (name) => kinds.get(name));
  },
  realPath: (path) => unlessAbsent(path, () => realpathSync.native(path)) ?? path,
};

/** The file of this name in `directory`, or in the nearest directory above it that has one. */
export function findUp(files: FileSystem, directory: string, name: string): string | undefined {
  const path = join(directory, name);
  if (files.kind(path) === "file") return path;
  return dirname(directory) === directory ? undefined : findUp(files, dirname(directory), name);
}

export function isWithin(directory: string, path: string): boolean {
  return path === directory || path.startsWith(directory.endsWith(sep) ? directory : directory + sep);
}

export function isInstalled(path: string): boolean {
  return /(^|[\\/])node_modules([\\/]|$)/.test(path);
}
