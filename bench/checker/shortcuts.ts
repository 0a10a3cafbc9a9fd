// What each reach into ts-morph's or Z3's internals saves. A shortcut is kept only if a check takes at least 15% less
// processor time with it. After a build: node --import tsx bench/checker/shortcuts.ts [ROUNDS] [NAME...]
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "shortcuts-"));
const [rounds = "5", ...only] = process.argv.slice(2);

function largeFile(): string {
  const folder = join(scratch, "large");
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/relyloop"));
  const helper = (i: number): string =>
    `export const f${i} = (xs: { k${i}: number }[]) => new Map(xs.filter((x) => x.k${i} > 0).map((x) => [x, x.k${i}]));`;
  const lines = [
    `import { invariant } from "relyloop";`,
    `@invariant((self) => self.n >= 0) export class Counter { private n = 0; step(): void { this.n += 1; } }`,
    ...Array.from({ length: 2000 }, (_, i) => helper(i)),
  ];
  writeFileSync(join(folder, "large.mts"), lines.join("\n"));
  return join(folder, "large.mts");
}

interface Shortcut {
  /** For each module that has it, what that module is without it. */
  readonly without: Record<string, (code: string) => string>;
  /** The check that it is for. */
  readonly path: string;
}

const SHORTCUTS: Record<string, Shortcut> = {
  // These three are one: with any of them gone, ts-morph itself has to be loaded.
  loading: {
    without: {
      "project/load-compiler.js": () => `export { ts } from "ts-morph"; export function saveCompiledCode() {}`,
      "project/standard-library.js": () => `import { getLibFiles } from "@ts-morph/common";
        const texts = new Map(getLibFiles().map(({ fileName, text }) => [fileName, text]));
        export const libraryText = (name) => texts.get(name);`,
      "project/patterns.js": (code) =>
        `import { matchFiles } from "@ts-morph/common";\n${code.replace("internals.matchFiles", "matchFiles")}`,
    },
    path: join(ROOT, "examples/race"),
  },
  "partial-errors": {
    without: { "frontend/compile-gate.js": (code) => code.replace(/diagnose\(file, [^;]*?wanted\)/, "diagnose(file)") },
    path: largeFile(),
  },
  trampolines: {
    without: {
      "smt/solver/z3/trampolines.js": () =>
        `export const instantiate = (z3, imports) => new WebAssembly.Instance(z3, imports);`,
    },
    path: join(ROOT, "examples/cache"),
  },
};

/** A copy of the built package. */
function install(name: string): string {
  const folder = join(scratch, name);
  for (const part of ["package.json", "schemas", "dist/annotator", "dist/lib"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return folder;
}

/** Of a new process, on all its threads. */
function processorSeconds(installed: string, path: string): number {
  const script = join(installed, "measure.mjs");
  writeFileSync(
    script,
    `import { check } from "./dist/annotator/index.js";
    const { ok } = await check({ paths: [${JSON.stringify(path)}], cache: false, jobs: 1 });
    const { user, system } = process.cpuUsage();
    console.log(ok ? (user + system) / 1e6 : NaN);`,
  );
  const env = { ...process.env, RELYLOOP_CACHE_DIR: join(scratch, "cache") };
  return Number(execFileSync(process.execPath, [script], { env, encoding: "utf8" }));
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]!;

try {
  const whole = install("whole");
  // The first run fills V8's code cache.
  processorSeconds(whole, join(ROOT, "examples/race"));
  for (const [name, { without, path }] of Object.entries(SHORTCUTS)) {
    if (only.length > 0 && !only.includes(name)) continue;
    const plain = install(name);
    for (const [module, edit] of Object.entries(without)) {
      const file = join(plain, "dist/annotator", module);
      const code = readFileSync(file, "utf8");
      if (edit(code) === code) throw new Error(`${module} no longer has what this takes out`);
      writeFileSync(file, edit(code));
    }
    const pairs = Array.from({ length: Number(rounds) }, () =>
      [whole, plain].map((each) => processorSeconds(each, path)),
    );
    const [quick, slow] = [0, 1].map((side) => median(pairs.map((pair) => pair[side]!))) as [number, number];
    console.log(
      `${name}: ${quick.toFixed(2)} s with, ${slow.toFixed(2)} s without, saves ${Math.round(100 * (1 - quick / slow))}%`,
    );
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
