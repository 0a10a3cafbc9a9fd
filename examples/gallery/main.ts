// Prints the verdicts on the entries that are named, or on all: node dist/examples/gallery/main.js treiber-stack
import { Failure } from "relyloop/testing";
import { GALLERY, type Entry } from "./entries.js";

async function show(name: string, entry: Entry): Promise<void> {
  const { schedules, exhaustive } = await entry.check();
  console.log(`# ${name}\n\nNo failure in ${exhaustive ? "all" : "the first"} ${schedules} schedules.`);
  for (const [method, { progress, deadlockFree, starvationFree }] of Object.entries(
    (await entry.classify?.())?.methods ?? {},
  )) {
    const fair = starvationFree ? "starvation-free" : deadlockFree ? "deadlock-free" : "not deadlock-free";
    console.log(`${method}: ${progress}, ${fair}`);
  }
  try {
    await entry.checkTwin();
    console.log("\nThe broken twin was not caught.\n");
    process.exitCode = 1;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.log(`\nThe broken twin: ${error.message}\n`);
  }
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GALLERY);
const unknown = names.find((name) => !Object.hasOwn(GALLERY, name));
if (unknown === undefined) {
  for (const name of names) await show(name, GALLERY[name]!);
} else {
  console.error(`The gallery has no "${unknown}". It has ${Object.keys(GALLERY).join(", ")}.`);
  process.exitCode = 2;
}
