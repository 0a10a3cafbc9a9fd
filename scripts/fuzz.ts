// Holds the checker against the explorer on random programs. See docs/soundness.md.
//   npx tsx scripts/fuzz.ts [--programs 5000] [--seed 1] [--out FOLDER] [--keep-all] [--slices]
//   npx tsx scripts/fuzz.ts FILE...    shrinks saved findings, as a run does at its end
import { fork } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { detailsOf, isCounted, isFinding, type Outcome, outcomeOf, OUTCOMES } from "../test/soundness/outcome.js";

const HANG_MS = 60_000;
/** The checker makes much short-lived garbage, and the programs add listeners without end. */
const NODE_OPTIONS = ["--max-semi-space-size=128", "--no-warnings"];

type Message = { seed: number; source: string } & ({ outcome?: undefined } | { outcome: Outcome; details: string });

const { values: options, positionals: files } = parseArgs({
  allowPositionals: true,
  options: {
    programs: { type: "string", default: "5000" },
    seed: { type: "string", default: "1" },
    out: { type: "string", default: join(tmpdir(), "relyloop-fuzz") },
    "keep-all": { type: "boolean", default: false },
    slices: { type: "boolean", default: false },
  },
});

function integerOption(name: "programs" | "seed"): number {
  if (/^\d+$/.test(options[name])) return Number(options[name]);
  console.error(`--${name} needs a whole number, but got "${options[name]}".`);
  process.exit(2);
}

const annotated = (source: string, details: string) => `${source}${details.replace(/^/gm, "// ")}\n`;

/** The work is done in a child process, which can be killed if the checker hangs. */
async function work(): Promise<never> {
  const family = options.slices
    ? (await import("../test/soundness/sliced-family.js")).slicedFamily
    : (await import("../test/soundness/family.js")).family;
  const send = (message: Message) => process.send!(message);
  process.on("disconnect", () => process.exit());
  for (let seed = integerOption("seed"); ; seed++) {
    for await (const trial of family(seed, (source) => send({ seed, source }))) {
      send({ seed, source: trial.source, outcome: outcomeOf(trial), details: await detailsOf(trial) });
    }
  }
}

/** Gives the files of the findings that can be shrunk. */
async function supervise(): Promise<string[]> {
  const [programs, start] = [integerOption("programs"), performance.now()];
  const counts = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0]));
  const findings: string[] = [];
  let [total, seed] = [0, integerOption("seed")];
  mkdirSync(options.out, { recursive: true });

  function record(source: string, outcome: Outcome, details: string): void {
    counts[outcome] += 1;
    if (isCounted(outcome)) total += 1;
    const file = join(options.out, `${outcome.replace(/\W+/, "-")}-${seed}-${counts[outcome]}.ts`);
    if (isFinding(outcome) || options["keep-all"]) writeFileSync(file, annotated(source, details));
    if (isFinding(outcome)) {
      console.log(`${outcome}: ${file}`);
      process.exitCode = 1;
      if (outcome !== "hang" && !options.slices) findings.push(file);
    }
    if (isCounted(outcome) && total % 250 === 0) console.log(`${total} programs: ${JSON.stringify(counts)}`);
  }

  for (; total < programs; seed++) {
    const child = fork(
      fileURLToPath(import.meta.url),
      ["--seed", String(seed), ...(options.slices ? ["--slices"] : [])],
      {
        execArgv: [...process.execArgv, ...NODE_OPTIONS],
      },
    );
    let checking: string | undefined;
    const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
    child.on("message", (message: Message) => {
      if (total >= programs) return;
      watchdog.refresh();
      seed = message.seed;
      checking = message.outcome ? undefined : message.source;
      if (message.outcome) record(message.source, message.outcome, message.details);
      if (total >= programs) child.kill();
    });
    await new Promise((resolve) => child.on("close", resolve));
    clearTimeout(watchdog);
    if (total >= programs) break;
    if (checking !== undefined) record(checking, child.killed ? "hang" : "crash", "The checker gave no answer.");
    else if (child.killed) console.log(`The explorer took too long at seed ${seed} or the next, which is skipped.`);
    // An endless program can leave an error behind, since an EventTarget throws it in a later tick.
    else if (total > 0) console.log(`The explorer ended at seed ${seed} or the next, which is skipped.`);
    else throw new Error(`The generator or the explorer failed, soon after seed ${seed}.`);
  }
  console.table(counts);
  console.log(
    `${total} programs, seeds ${options.seed} to ${seed}, ${Math.round((performance.now() - start) / 1000)} s`,
  );
  return findings;
}

async function shrinkAll(findings: string[]): Promise<void> {
  const { shrinkFinding } = await import("../test/soundness/shrink.js");
  for (const file of findings) {
    const trial = await shrinkFinding(readFileSync(file, "utf8").replace(/^\/\/.*\n/gm, ""));
    const shrunk = file.replace(/(\.ts)?$/, ".shrunk.ts");
    if (trial) writeFileSync(shrunk, annotated(trial.source, await detailsOf(trial)));
    console.log(trial ? `shrunk: ${shrunk}` : `${file} shows no fault.`);
  }
}

if (process.send) await work();
else await shrinkAll(files.length > 0 ? files : await supervise());
