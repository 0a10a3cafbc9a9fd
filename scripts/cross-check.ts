// Gives the checker's queries to the z3 and cvc5 on the PATH, and reports each query on which two answers contradict.
//   npx tsx scripts/cross-check.ts [FOLDER...]
// A folder is what `relyloop check --dump-smt FOLDER` wrote. With none, the queries come from test/cases and examples/.
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { NothingToCheck } from "#annotator/support/input-error";
import { verify } from "#annotator/driver/pipeline";
import { variantsIn } from "../test/cases/variants.js";
import { newSolver, sourcesAt, sourcesOf } from "../test/support/checker.js";
import { ROOT } from "../test/support/project.js";

const LIMIT_MS = 2000;
const PEERS = {
  z3: ["-in", `-t:${LIMIT_MS}`],
  cvc5: ["--lang=smt2", `--tlimit-per=${LIMIT_MS}`],
};

type Answer = "sat" | "unsat" | "unknown" | "refused";

async function dumpOwnQueries(dumpTo: string): Promise<void> {
  const solver = newSolver({ dumpTo });
  const cases = (["core", "language", "async"] as const).flatMap(variantsIn).map(
    ({ source }) =>
      () =>
        sourcesOf(source),
  );
  const tsconfigs = readdirSync(join(ROOT, "examples")).map((name) => join(ROOT, "examples", name, "tsconfig.json"));
  for (const load of [...cases, ...tsconfigs.filter(existsSync).map((path) => () => sourcesAt(path))]) {
    await verify(load(), solver, {}).catch((error) => error instanceof NothingToCheck || Promise.reject(error));
  }
}

function ask(peer: string, args: string[], script: string): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const child = execFile(peer, args, { timeout: 5 * LIMIT_MS, killSignal: "SIGKILL" }, (error, stdout) => {
      if (error?.code === "ENOENT") reject(new Error(`${peer} is not installed.`));
      // An answer after an error is about some other query.
      else if (stdout.includes("(error")) resolve("refused");
      else resolve((/^(sat|unsat)$/m.exec(stdout)?.[1] as Answer | undefined) ?? "unknown");
    });
    child.stdin?.on("error", () => {}).end(script);
  });
}

const scratch = process.argv.length > 2 ? undefined : mkdtempSync(join(tmpdir(), "queries-"));
if (scratch) await dumpOwnQueries(scratch);
const files = (scratch ? [scratch] : process.argv.slice(2)).flatMap((folder) =>
  readdirSync(folder).flatMap((name) => (name.endsWith(".smt2") ? [join(folder, name)] : [])),
);
if (files.length === 0) throw new Error("There is no .smt2 file to cross-check.");

/** By our answer and the peer, how often the peer gave each answer. */
const tally: Record<string, Record<Answer, number>> = {};
let contradictions = 0;

async function crossCheck(file: string): Promise<void> {
  const script = readFileSync(file, "utf8");
  const ours = /:status (\w+)/.exec(script)?.[1] ?? "unknown";
  // A solver that is told the status stops with an error when it disagrees. Z3's own options mean nothing to cvc5.
  const bare = script.replace(/\(set-(info|option) [^()]*\)/g, "");
  const answers: Record<string, string> = { relyloop: ours };
  for (const [peer, args] of Object.entries(PEERS)) {
    const answer = await ask(peer, args, bare);
    answers[peer] = answer;
    (tally[`ours ${ours}, ${peer}`] ??= { sat: 0, unsat: 0, unknown: 0, refused: 0 })[answer] += 1;
  }
  if (!["sat", "unsat"].every((answer) => Object.values(answers).includes(answer))) return;
  contradictions += 1;
  console.log(`Contradiction in ${file}: ${JSON.stringify(answers)}`);
}

const queue = files.values();
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    for (const file of queue) await crossCheck(file);
  }),
);
console.table(Object.fromEntries(Object.entries(tally).sort()));
console.log(`${files.length} queries, ${contradictions} with a contradiction`);
if (scratch && contradictions === 0) rmSync(scratch, { recursive: true });
process.exitCode = contradictions === 0 ? 0 : 1;
