// The loop beside its peers: medians of alternating rounds, each in a fresh process, by processor time.
// Run `npm run build` first.
//   npx tsx bench/loop/speed.ts [dispatch] [timers] [scale] [import]
// Libevent's row needs gcc and libevent-dev.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import ts from "typescript";

const ROUNDS = 5;

const here = fileURLToPath(new URL(".", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "relyloop-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

// Through tsc, as a user's handlers are. Other compilers make other code of decorators.
const handlers = join(scratch, "handlers.mjs");
const source = readFileSync(join(here, "handlers.ts"), "utf8").replace(
  '"relyloop"',
  `"${import.meta.resolve("relyloop")}"`,
);
writeFileSync(handlers, ts.transpile(source, { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 }));

type Commands = Record<string, readonly string[]>;

function medians(commands: Commands, rounds = ROUNDS): [string, number][] {
  const samples = Object.entries(commands).map(([name, command]) => ({ name, command, values: [] as number[] }));
  for (let round = 0; round < rounds; round += 1) {
    for (const { command, values } of samples) {
      values.push(Number(execFileSync(command[0]!, command.slice(1), { cwd: here, encoding: "utf8" })));
    }
  }
  return samples.map(({ name, values }) => [name, values.sort((a, b) => a - b)[rounds >> 1]!]);
}

/** The first row is the baseline. */
function compare(commands: Commands): void {
  const rows = medians(commands);
  for (const [name, rate] of rows) {
    const [millions, ratio] = [(rate / 1e6).toFixed(1), (rate / rows[0]![1]).toFixed(2)];
    console.log(`${name.padEnd(44)}${millions.padStart(6)} M/s${ratio.padStart(8)} ×`);
  }
  console.log();
}

const workload = (...args: string[]): string[] => [process.execPath, "workloads.mjs", handlers, ...args];
const workloads = (...names: string[]): Commands => Object.fromEntries(names.map((name) => [name, workload(name)]));

function libevent(): Commands {
  const program = join(scratch, "dispatch");
  const { status } = spawnSync("gcc", ["-O2", join(here, "dispatch.c"), "-o", program, "-levent"]);
  if (status !== 0) console.log("No row for Libevent: its peer did not compile. Install libevent-dev.");
  return status === 0 ? { "Libevent event_active": [program] } : {};
}

const groups: Record<string, () => void> = {
  dispatch() {
    compare({ ...workloads("setImmediate, no argument", "post, no argument"), ...libevent() });
    compare(workloads("setImmediate, one object", "post, one object", "post, one object, two handlers"));
  },
  timers() {
    compare(
      workloads(
        "setTimeout, one delay",
        "setTimeout, one delay, refresh()",
        "postAfter, one delay",
        "postAfter, one delay, number argument",
      ),
    );
    compare(workloads("setTimeout, one delay, in a Map by string", "postAfter, one delay, string argument"));
    compare(workloads("setTimeout, many delays", "postAfter, many delays"));
  },
  scale() {
    for (const name of ["post, many pending", "setImmediate, many pending", "postAfter, many delays"]) {
      compare({ [`${name}: 100,000`]: workload(name, "100000"), [`${name}: 1,000,000`]: workload(name, "1000000") });
    }
  },
  import() {
    const empty = join(scratch, "empty.mjs");
    writeFileSync(empty, "");
    const timed = (specifier: string): string[] => [
      process.execPath,
      "--input-type=module",
      "--eval",
      `const start = performance.now(); await import("${specifier}"); console.log(performance.now() - start);`,
    ];
    const rows = medians({ "an empty module": timed(pathToFileURL(empty).href), relyloop: timed("relyloop") }, 31);
    for (const [name, ms] of rows) console.log(`import ${name.padEnd(37)}${ms.toFixed(1).padStart(6)} ms`);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups)) {
  if (!Object.hasOwn(groups, name))
    throw new Error(`No group "${name}". There are: ${Object.keys(groups).join(", ")}.`);
  groups[name]!();
}
