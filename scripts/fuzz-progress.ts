// Holds the proofs of progress against the explorer on random classes. See docs/soundness.md.
//   npx tsx scripts/fuzz-progress.ts [--programs 200] [--seed 1] [--cases] [--verbose]
import { parseArgs } from "node:util";
import { verify } from "#annotator/driver/pipeline";
import { variantsIn } from "../test/cases/variants.js";
import { agreementOn, randomClass } from "../test/soundness/progress.js";
import { newSolver, sourcesOf } from "../test/support/checker.js";

const { values: options } = parseArgs({
  options: {
    programs: { type: "string", default: "200" },
    seed: { type: "string", default: "1" },
    cases: { type: "boolean" },
    verbose: { type: "boolean" },
  },
});

const counts: Record<string, number> = {};
const count = (outcome: string): number => (counts[outcome] = (counts[outcome] ?? 0) + 1);
for (const { name, source, broken } of options.cases ? variantsIn("settles") : []) {
  const isRight = (await verify(sourcesOf(source), newSolver())).ok !== broken;
  count(isRight ? "case right" : "CASE WRONG");
  if (!isRight) console.log(`${name} is ${broken ? "proved" : "not proved"}`);
}
for (let seed = Number(options.seed); seed < Number(options.seed) + Number(options.programs); seed++) {
  const source = randomClass(seed);
  const agreement = await agreementOn(source);
  count(agreement);
  if (options.verbose) console.log(`// seed ${seed}: ${agreement}`);
  if (agreement === "FALSE PROOF") console.log(`// seed ${seed}: ${agreement}\n${source}\n`);
}
console.log(counts);
process.exit(counts["FALSE PROOF"] || counts["CASE WRONG"] ? 1 : 0);
