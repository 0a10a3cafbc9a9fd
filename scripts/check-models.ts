// Holds the list of known functions against real versions of Node. See docs/soundness.md.
//   npx tsx scripts/check-models.ts [--rounds 300] [--seed 1] [NODE...]
import { parseArgs } from "node:util";
import { tryModels } from "../test/soundness/models/run.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "300" }, seed: { type: "string", default: "1" } },
});
if (![values.rounds, values.seed].every((value) => /^\d+$/.test(value))) {
  console.error("--rounds and --seed need whole numbers.");
  process.exit(2);
}

for (const node of positionals.length > 0 ? positionals : [process.execPath]) {
  const { version, entries, faults, missed } = await tryModels(node, Number(values.seed), {
    rounds: Number(values.rounds),
    share: 1,
  });
  for (const line of [...faults, ...missed.map((name) => `A false claim about ${name} was not found.`)])
    console.log(line);
  console.log(`Node ${version}: ${entries} entries, ${faults.length} faults.`);
  if (faults.length + missed.length > 0) process.exitCode = 1;
}
