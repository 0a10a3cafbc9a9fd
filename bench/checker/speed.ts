// The checker beside Frama-C WP and Dafny, and beside itself: medians of alternating rounds, in wall time and in the
// processor time of all threads, which it reads from Linux's /proc. Run `npm run build` first.
//   npx tsx bench/checker/speed.ts [race] [classes] [one-class] [unrelated] [listeners] [examples] [watch]
// "race" needs Debian's frama-c-base, why3, z3 and dafny, and `why3 config detect`.
import { spawn } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { variantsOf } from "../../test/cases/variants.js";
import { CLI, Folder, project, ROOT } from "../../test/support/project.js";
import { type Layout, listeningClasses, program, unrelatedFiles } from "./programs.js";

const ROUNDS = Number(process.env.ROUNDS ?? 5);

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** The processor time of a process itself, or of its children that have ended. */
function processorMs(pid: number, whose: "own" | "children"): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]!.split(" ").map(Number);
  const [user, system] = fields.slice(whose === "own" ? 11 : 13);
  return (user! + system!) * 10;
}

/** Runs a command, which must prove its program, and returns what it says of itself on standard error. */
function prove(folder: Folder, success: RegExp, command: string, ...args: string[]): string {
  const { status, stdout, stderr } = folder.run(command, args, {}, 600_000);
  if (status !== 0 || !success.test(stdout)) throw new Error(`${command} proved nothing:\n${stdout}${stderr}`);
  return stderr.replace(/^\d+ ms, /, "").trim();
}

const check = (folder: Folder, ...args: string[]): string =>
  prove(folder, /^Proved/m, process.execPath, CLI, "check", "--quiet", "--stats", ...args);

/** Times each in turn, round after round, and prints it against the first. A round to warm up is not counted. */
function compare(title: string, runs: Record<string, () => string>): void {
  const rows = Object.entries(runs).map(([name, run]) => ({
    name,
    run,
    wall: [] as number[],
    processor: [] as number[],
    note: "",
  }));
  for (let round = 0; round <= ROUNDS; round += 1) {
    for (const row of rows) {
      const [start, used] = [performance.now(), processorMs(process.pid, "children")];
      row.note = row.run();
      if (round === 0) continue;
      row.wall.push(performance.now() - start);
      row.processor.push(processorMs(process.pid, "children") - used);
    }
  }
  console.log(`${title.padEnd(34)}${"wall".padStart(9)}${"processor".padStart(18)}`);
  for (const row of rows) {
    const columns = (["wall", "processor"] as const).map((clock) => {
      const ratio = median(row[clock]) / median(rows[0]![clock]);
      return `${median(row[clock]).toFixed(0).padStart(6)} ms${ratio.toFixed(2).padStart(7)} x`;
    });
    console.log(`  ${row.name.padEnd(32)}${columns.join("")}  ${row.note}`);
  }
}

function race(): void {
  const folder = project({ "race.ts": variantsOf("core/race")[0]!.source });
  const peers = new Folder(join(ROOT, "bench/checker/peers"));
  compare("Race", {
    "Frama-C WP": () => prove(peers, /Proved goals: +(\d+) \/ \1\b/, "frama-c", "-wp", "-wp-prover", "z3", "race.c"),
    Dafny: () => prove(peers, / 0 errors/, "dafny", "/compile:0", "race.dfy"),
    "relyloop, --no-cache": () => check(folder, "--no-cache"),
    "relyloop, nothing changed": () => check(folder),
    "relyloop, first run ever": () =>
      prove(folder, /^Proved/m, "env", `RELYLOOP_CACHE_DIR=${new Folder().root}`, process.execPath, CLI, "check"),
  });
}

function scale(layout: Layout): void {
  const [one, small, large] = [3, 30, 300].map((handlers) => project({ "devices.ts": program(handlers, layout) }));
  let edit = 1;
  compare(`Handlers, ${layout}`, {
    "3, --no-cache": () => check(one!, "--no-cache"),
    "30, --no-cache": () => check(small!, "--no-cache"),
    "300, --no-cache": () => check(large!, "--no-cache"),
    "300, one edited": () => check(large!.write({ "devices.ts": program(300, layout, (edit += 1)) })),
  });
}

function unrelated(): void {
  const device = { "device.ts": program(3, "spread over classes") };
  const [alone, large] = [project(device), project({ ...device, ...unrelatedFiles(100_000) })];
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  compare("100,000 unrelated lines", {
    "tsc --noEmit": () => prove(large, /^$/, process.execPath, tsc, "--noEmit"),
    "the class alone": () => check(alone, "--no-cache"),
    "the class among them": () => check(large, "--no-cache"),
  });
}

function listeners(): void {
  const [few, many] = [5, 50].map((count) => project({ "sessions.ts": listeningClasses(count) }));
  compare("A listener and a timer each", {
    "5 classes": () => check(few!, "--no-cache"),
    "50 classes": () => check(many!, "--no-cache"),
  });
}

function examples(): void {
  const rows = ["rot13", "race", "cache", "pubsub"].map((name) => [
    name,
    () => check(new Folder(ROOT), "--no-cache", `examples/${name}`),
  ]);
  compare("Examples, --no-cache", Object.fromEntries(rows));
}

/** From writing the file to reading the verdict. Each save changes a constant that a handler uses. */
async function watch(): Promise<void> {
  const folder = project();
  for (const name of ["rot13", "launch.ts"])
    cpSync(join(ROOT, "examples", name), folder.path(name), { recursive: true });
  const source = folder.read("rot13/server.ts");
  const child = spawn(process.execPath, [CLI, "check", "--watch", "--quiet", "rot13"], { cwd: folder.root });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const [wall, processor]: [number[], number[]] = [[], []];
  try {
    await lines.next();
    for (let save = 1; save <= 3 * ROUNDS; save += 1) {
      await sleep(500);
      const [start, used] = [performance.now(), processorMs(child.pid!, "own")];
      folder.write({ "rot13/server.ts": source.replace("64 * 1024", String(save)) });
      const { value } = await lines.next();
      if (!/^Proved/.test(value)) throw new Error(`Not proved: ${value}`);
      wall.push(performance.now() - start);
      processor.push(processorMs(child.pid!, "own") - used);
    }
  } finally {
    child.kill();
  }
  const both = (pick: (values: number[]) => number): string =>
    `${pick(wall).toFixed(0)} ms (processor ${pick(processor)} ms)`;
  console.log(
    `--watch on ROT13\n  first save ${both((values) => values[0]!)}, median of ${wall.length} ${both(median)}`,
  );
}

const PARTS = {
  race,
  classes: () => scale("spread over classes"),
  "one-class": () => scale("all in one class"),
  unrelated,
  listeners,
  examples,
  watch,
};
const asked = process.argv.slice(2);
for (const [name, part] of Object.entries(PARTS)) if (asked.length === 0 || asked.includes(name)) await part();
