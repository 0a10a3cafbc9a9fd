// Rewrites every broken twin in ways that leave it broken, and lists those that are then proved. See docs/soundness.md.
//   npx tsx scripts/check-rewrites.ts [--seed 1] [--match TEXT] [FOLDER_OF_TEST_CASES...]
import { parseArgs } from "node:util";
import type { Folder } from "../test/cases/variants.js";
import { Random } from "../test/soundness/generator/random.js";
import { isProved, rewrittenTwins } from "../test/soundness/rewritten.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seed: { type: "string", default: "1" }, match: { type: "string", default: "" } },
});
if (!/^\d+$/.test(values.seed)) {
  console.error(`--seed needs a whole number, but got "${values.seed}".`);
  process.exit(2);
}

const folders = (
  positionals.length > 0 ? positionals : ["traps", "core", "language", "async", "inference"]
) as Folder[];
const programs = rewrittenTwins(folders, new Random(Number(values.seed))).filter(({ title }) =>
  title.includes(values.match),
);
let faults = 0;
for (const program of programs) {
  const fault = await isProved(program).then(
    (proved) => proved && "Proved",
    (error: unknown) => `No verdict (${String(error)})`,
  );
  if (!fault) continue;
  faults += 1;
  console.log(`${fault}: ${program.title}\n${program.files["case.ts"]}`);
}
console.log(`${programs.length} programs, ${faults} faults.`);
process.exit(faults > 0 ? 1 : 0);
