// The checker's inputs, made quickly: one Z3 and one set of parsed libraries serve a whole test run.
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { disk, type FileSystem, listingOf } from "#annotator/support/file-system";
import { Z3Solver } from "#annotator/smt/solver/z3-solver";
import { Z3Pool } from "#annotator/smt/solver/z3/pool";
import { compile, discover } from "#annotator/project/index";
import { checkLimits } from "#annotator/frontend/syntax/limits";
import { translate } from "#annotator/frontend/translate";

/** Inside this package, so that `relyloop` and `@types/node` resolve. It is never on the disk. */
export const IN_MEMORY = fileURLToPath(new URL("in-memory", import.meta.url));

const TSCONFIG = JSON.stringify({
  compilerOptions: { strict: true, target: "es2022", lib: ["es2023"], module: "nodenext", types: ["node"] },
});

export const parsed = new Map();
export const pool = new Z3Pool();

/** A solver with no stored answers. */
export const newSolver = (options?) => new Z3Solver(pool, options);

/** For tests that ask only for verdicts and rules. */
export const BRIEF = { brief: true };

/** The project that holds a file or folder on the disk. */
export function sourcesAt(path: string, files: FileSystem = disk) {
  const [project] = discover([path], files, process.cwd());
  return compile(project, files, parsed, project.folder);
}

/** A project of one file, case.ts, or of several by name, all in one folder. */
export function sourcesOf(program: string | Record<string, string>) {
  const texts = { "tsconfig.json": TSCONFIG, ...(typeof program === "string" ? { "case.ts": program } : program) };
  const textOf = (path) => (dirname(path) === IN_MEMORY ? texts[basename(path)] : undefined);
  return sourcesAt(join(IN_MEMORY, "tsconfig.json"), {
    kind: (path) => (path === IN_MEMORY ? "directory" : textOf(path) === undefined ? disk.kind(path) : "file"),
    read: (path) => (textOf(path) === undefined ? disk.read(path) : Buffer.from(textOf(path))),
    list: (path) => (path === IN_MEMORY ? listingOf(Object.keys(texts), () => "file") : disk.list(path)),
    realPath: (path) => disk.realPath(path),
  });
}

/** The IR of all the code in a project, as if it were one unit. */
export function translateWhole(sources) {
  sources.checked.forEach(checkLimits);
  const [statements, none] = [new Set(sources.checked.flatMap((file) => file.statements)), new Set()];
  const selection = {
    statements,
    stubs: none,
    opened: none,
    closed: none,
    asserting: none,
    optedIn: none,
    hookedLibraries: [],
    heardEvents: [],
    effects: [],
  };
  return translate(sources, selection);
}
