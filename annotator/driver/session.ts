import { resolve } from "node:path";
import { type Observation, Snapshot } from "../project/files/snapshot.js";
import type { ParsedFiles } from "../project/index.js";
import type { Explanation } from "../report/report.js";
import type { CheckResult } from "../report/result.js";
import type { Answer } from "../smt/solver/solver.js";
import type { Z3Solver } from "../smt/solver/z3-solver.js";
import type { Z3Pool } from "../smt/solver/z3/pool.js";
import { type Key, readJsonEntry, writeJsonEntry } from "../support/cache-store.js";
import { obtain } from "../support/collections.js";
import { disk, type FileSystem } from "../support/file-system.js";
import { InputError } from "../support/input-error.js";
import { fingerprint } from "../support/installation.js";
import { StoredMap } from "../support/stored-map.js";
import type { Progress, Request } from "./projects.js";
import type { StoredFinding } from "./unit-store.js";

export interface SessionOptions {
  /** Files, folders or tsconfig.json files. By default, the project of the nearest tsconfig.json. */
  readonly paths?: readonly string[];
  /** Where relative paths start. By default, the working directory. */
  readonly cwd?: string;
  /** Check what is in git's index instead of the working tree. */
  readonly staged?: boolean;
  /** With false, no stored proof is used and none is stored. */
  readonly cache?: boolean;
  /** The most solver threads to run. By default, one for each core, up to 8. */
  readonly jobs?: number;
  /** In seconds. The units that have no verdict by then are reported as undecided. */
  readonly timeout?: number;
  /** A folder that gets each query as an SMT-LIB script. */
  readonly dumpSmt?: string;
  /** If given, the check records its failures in each project's baseline, and tells this of each. */
  readonly onBaselineUpdated?: Request["onBaselineUpdated"];
}

interface StoredResult {
  readonly observations: readonly Observation[];
  readonly result: CheckResult;
}

/** Each takes about 5 MB on disk. */
const MOST_ANSWERS = 50_000;
const MOST_FINDINGS = 1000;

type Projects = typeof import("./projects.js");

/** Checks of one set of paths. The compiler and Z3 start when a check first needs them, and stay warm for the next. */
export class Session {
  readonly cwd: string;
  readonly #options: SessionOptions;
  readonly #writer: string | undefined;
  readonly #parsed: ParsedFiles = new Map();
  readonly #answers = new Map<string, StoredMap<Answer>>();
  readonly #findings = new Map<string, StoredMap<StoredFinding>>();
  #solvers: Z3Solver[] = [];
  #pool: Z3Pool | undefined;

  constructor(options: SessionOptions) {
    this.cwd = disk.realPath(resolve(options.cwd ?? "."));
    if (disk.kind(this.cwd) !== "directory") throw new InputError(`${this.cwd}: no such folder.`);
    this.#options = options;
    this.#writer = options.cache === false ? undefined : fingerprint();
  }

  /** The distinct queries of the last check: those that Z3 solved, and those with a stored answer. */
  get queries(): { solved: number; reused: number } {
    const total = (kind: "solved" | "reused"): number =>
      this.#solvers.reduce((sum, each) => sum + each.counts[kind], 0);
    return { solved: total("solved"), reused: total("reused") };
  }

  /** The files as they are now, for one check and its report. */
  async snapshot(): Promise<Snapshot> {
    if (!this.#options.staged) return new Snapshot(disk);
    const { GitIndex } = await import("../project/files/git-index.js");
    return new Snapshot(new GitIndex(this.cwd));
  }

  async check(files: Snapshot, onProgress?: Progress): Promise<CheckResult> {
    this.#solvers = [];
    const { paths = [], onBaselineUpdated } = this.#options;
    const key = onBaselineUpdated ? undefined : this.#key("result", this.cwd, ...paths);
    const stored = key && this.#options.dumpSmt === undefined ? readJsonEntry<StoredResult>(key) : undefined;
    if (stored && files.adopt(stored.observations)) return stored.result;

    onProgress?.(0, 0);
    const result = await this.#run(files, ({ verifyProjects }, request) => verifyProjects(request, onProgress));
    const isCutShort =
      this.#options.timeout !== undefined && result.diagnostics.some(({ verdict }) => verdict === "undecided");
    if (key && this.#isRepeatable && !isCutShort) {
      writeJsonEntry(key, { observations: files.observations(), result } satisfies StoredResult);
    }
    return result;
  }

  explain(files: FileSystem, name: string): Promise<Explanation[]> {
    return this.#run(files, ({ explainInProjects }, request) => explainInProjects(request, name));
  }

  close(): void {
    this.#pool?.close();
  }

  get #isRepeatable(): boolean {
    return this.#solvers.every((solver) => solver.repeatable);
  }

  #key(...name: readonly string[]): Key | undefined {
    return this.#writer === undefined ? undefined : { name: JSON.stringify(name), writer: this.#writer };
  }

  async #run<T>(files: FileSystem, work: (projects: Projects, request: Request) => Promise<T>): Promise<T> {
    const { paths = [], jobs, dumpSmt, timeout, onBaselineUpdated } = this.#options;
    const deadline = timeout === undefined ? undefined : performance.now() + timeout * 1000;
    // Z3 starts in its own thread while this one loads the compiler.
    const pool = (this.#pool ??= new (await import("../smt/solver/z3/pool.js")).Z3Pool(jobs));
    pool.warmUp();
    const [projects, { Z3Solver }] = await Promise.all([import("./projects.js"), import("../smt/solver/z3-solver.js")]);

    const solverFor: Request["solverFor"] = ({ name, configuration }) => {
      const store = obtain(this.#answers, name, () => new StoredMap<Answer>(this.#key("answers", name), MOST_ANSWERS));
      const solver = new Z3Solver(pool, {
        limits: configuration,
        store,
        deadline,
        dumpTo: dumpSmt && resolve(this.cwd, dumpSmt),
      });
      this.#solvers.push(solver);
      return solver;
    };
    const findingsFor: NonNullable<Request["findingsFor"]> = ({ name }) => {
      if (dumpSmt !== undefined) return undefined;
      const map = obtain(
        this.#findings,
        name,
        () => new StoredMap<StoredFinding>(this.#key("units", name), MOST_FINDINGS),
      );
      // After a time-out or a crash of the solver, another run might find something else.
      return { get: (key) => map.get(key), set: (key, found) => this.#isRepeatable && map.set(key, found) };
    };
    const result = await work(projects, {
      cwd: this.cwd,
      paths,
      files,
      parsed: this.#parsed,
      solverFor,
      findingsFor,
      deadline,
      onBaselineUpdated,
    });
    for (const map of [...this.#answers.values(), ...this.#findings.values()]) map.save();
    projects.saveCompiledCode();
    return result;
  }
}
