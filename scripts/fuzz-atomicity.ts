// Holds the proofs of atomicity against checkLinearizable on random classes. See docs/proving-atomicity.md.
//   npx tsx scripts/fuzz-atomicity.ts [--programs 300] [--seed 1] [--verbose]
import { parseArgs } from "node:util";
import { agreementOn, randomClass } from "../test/soundness/atomicity.js";

const { values: options } = parseArgs({
  options: {
    programs: { type: "string", default: "300" },
    seed: { type: "string", default: "1" },
    verbose: { type: "boolean" },
  },
});

const counts: Record<string, number> = {};
for (let seed = Number(options.seed); seed < Number(options.seed) + Number(options.programs); seed++) {
  const source = randomClass(seed);
  const agreement = await agreementOn(source);
  counts[agreement] = (counts[agreement] ?? 0) + 1;
  if (agreement === "FALSE PROOF" || (options.verbose && agreement.startsWith("not")))
    console.log(`// seed ${seed}: ${agreement}\n${source}\n`);
}
console.log(counts);
process.exit(counts["FALSE PROOF"] ? 1 : 0);
