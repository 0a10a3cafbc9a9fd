import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const LIBRARY = fileURLToPath(new URL("../..", import.meta.url));
const PACKAGES = `${sep}node_modules${sep}`;

/** The real paths of the chosen files and folders. */
export type Selection = readonly string[];

/** `list` has paths and names of packages, with commas between. An empty one stands for the working directory. */
export function selectionOf(list: string, directory: string): Selection {
  const names = list.split(",").flatMap((name) => name.trim() || []);
  return (names.length > 0 ? names : ["."]).flatMap((name) => {
    const folders = /^[./]/.test(name) ? [] : (createRequire(join(directory, "_")).resolve.paths(name) ?? []);
    const places = [resolve(directory, name), ...folders.map((folder) => join(folder, name))].filter(existsSync);
    // A misspelt name would leave the search as blind as it was, and let it pass.
    if (places.length === 0) throw new Error(`RELYLOOP_AWAITS names "${name}", which is no file, folder or package.`);
    return places.map((place) => realpathSync(place));
  });
}

/** A folder doesn't include the packages that are installed in it. */
export function isSelected(selection: Selection, file: string): boolean {
  if (file.startsWith(LIBRARY)) return false;
  return selection.some(
    (place) => file === place || (file.startsWith(place + sep) && !file.includes(PACKAGES, place.length)),
  );
}
