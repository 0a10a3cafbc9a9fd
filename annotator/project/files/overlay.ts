import { basename, dirname } from "node:path";
import type { FileSystem } from "../../support/file-system.js";
import { readText } from "../../support/text.js";

/** `files`, but with `text` in the file at the real path `path`, which need not exist yet. */
export function withUnsavedText(files: FileSystem, path: string, text: string): FileSystem {
  // The same text may have other bytes, such as a byte-order mark, and those would pass for an edit.
  if (readText(files, path) === text) return files;
  const isIt = (other: string): boolean =>
    other === path || (basename(other) === basename(path) && files.realPath(other) === path);
  return {
    kind: (other) => (isIt(other) ? "file" : files.kind(other)),
    read: (other) => (isIt(other) ? Buffer.from(text) : files.read(other)),
    realPath: (other) => files.realPath(other),
    list(folder) {
      const listing = files.list(folder);
      if (folder !== dirname(path)) return listing;
      return { ...listing, files: [...new Set([...listing.files, basename(path)])].sort() };
    },
  };
}
