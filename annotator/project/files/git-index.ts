import { createHash } from "node:crypto";
import { basename, dirname, join, parse, relative, resolve } from "node:path";
import { InputError } from "../../support/input-error.js";
import {
  disk,
  type FileSystem,
  isInstalled,
  isWithin,
  type Kind,
  type Listing,
  listingOf,
} from "../../support/file-system.js";
import { git, workingTreeOf } from "./git.js";

const REGULAR_FILE = /^100/;
const LINK = "120000";

/**
 * The files as the next commit will have them: tracked files come from git's index, and untracked ones are hidden.
 * What git ignores (installed packages, generated code), and what is in submodules, comes from the disk.
 */
export class GitIndex implements FileSystem {
  readonly #top: string;
  readonly #blobs = new Map<string, string>();
  /** The blob of a symbolic link holds its target. */
  readonly #links = new Map<string, string>();
  /** The names in each directory that holds something tracked. */
  readonly #children = new Map<string, Set<string>>();
  readonly #untracked = new Set<string>();
  readonly #realPaths = new Map<string, string>();

  constructor(directory: string) {
    const top = workingTreeOf(directory);
    if (top === undefined) throw new InputError(`--staged needs a git repository, and ${directory} is not in one.`);
    this.#top = top;
    for (const entry of this.#records("ls-files", "--stage")) {
      const [mode = "", blob = "", stage] = entry.split(/\s/, 3);
      const name = entry.slice(entry.indexOf("\t") + 1);
      if (stage !== "0") throw new InputError(`${name} has a merge conflict. Resolve it and stage the result.`);
      if (REGULAR_FILE.test(mode)) this.#blobs.set(resolve(top, name), blob);
      else if (mode === LINK) this.#links.set(resolve(top, name), blob);
    }
    // `git add --intent-to-add` puts a name in the index, but not in the commit.
    const intended = this.#records("diff-files", "--name-only", "--diff-filter=A", "--ita-invisible-in-index");
    const untracked = this.#records("ls-files", "--others", "--exclude-standard", "--exclude=node_modules");
    for (const name of [...intended, ...untracked]) {
      this.#blobs.delete(resolve(top, name));
      this.#links.delete(resolve(top, name));
      this.#untracked.add(resolve(top, name));
    }
    for (const path of [...this.#blobs.keys(), ...this.#links.keys()]) this.#enter(path);
  }

  kind(path: string): Kind | undefined {
    const real = this.realPath(path);
    if (this.#blobs.has(real)) return "file";
    if (this.#children.has(real)) return "directory";
    return this.#isHidden(real) ? undefined : disk.kind(real);
  }

  read(path: string): Buffer | undefined {
    const real = this.realPath(path);
    const blob = this.#blobs.get(real);
    if (blob === undefined) return this.#isHidden(real) ? undefined : disk.read(real);
    // Most files are staged as they stand, and a hash is far cheaper than a process.
    const bytes = disk.read(real);
    if (bytes !== undefined && blobName(bytes, blob.length) === blob) return bytes;
    return git(this.#top, "cat-file", "--filters", `--path=${relative(this.#top, real)}`, blob);
  }

  list(path: string): Listing {
    const real = this.realPath(path);
    const { files, directories } = disk.list(real);
    const names = new Set([...files, ...directories, ...(this.#children.get(real) ?? [])]);
    return listingOf(names, (name) => this.kind(join(real, name)));
  }

  /** A workspace reaches its packages through links, also to files that only the index has. */
  realPath(path: string): string {
    let real = this.#realPaths.get(path);
    if (real === undefined) {
      const step = dirname(path) === path ? path : join(this.realPath(dirname(path)), basename(path));
      // Links that lead in a circle end here, at a path that is no file.
      this.#realPaths.set(path, step);
      real = this.#follow(step);
      this.#realPaths.set(path, real);
    }
    return real;
  }

  /** Where a path leads whose folder is real. */
  #follow(path: string): string {
    const link = this.#links.get(path);
    if (link !== undefined) {
      const target = String(git(this.#top, "cat-file", "blob", link));
      // Part by part, since `..` starts from where the parts before it really lead.
      const root = parse(target).root;
      const parts = target.slice(root.length).split("/");
      return parts.reduce((from, part) => this.realPath(join(from, part)), root || dirname(path));
    }
    // An untracked link is hidden, wherever it leads.
    const isKnown = this.#blobs.has(path) || this.#children.has(path) || this.#isHidden(path);
    return isKnown ? path : disk.realPath(path);
  }

  #records(...args: string[]): string[] {
    return String(git(this.#top, ...args, "-z"))
      .split("\0")
      .slice(0, -1);
  }

  #enter(path: string): void {
    const parent = dirname(path);
    const known = this.#children.get(parent);
    this.#children.set(parent, (known ?? new Set<string>()).add(basename(path)));
    if (known === undefined && parent !== this.#top) this.#enter(parent);
  }

  #isHidden(path: string): boolean {
    if (path === this.#top || !isWithin(this.#top, path) || isInstalled(relative(this.#top, path))) return false;
    return this.#untracked.has(path) || this.#links.has(path) || this.#isHidden(dirname(path));
  }
}

function blobName(bytes: Buffer, hexLength: number): string {
  return createHash(hexLength === 40 ? "sha1" : "sha256")
    .update(`blob ${bytes.length}\0`)
    .update(bytes)
    .digest("hex");
}
