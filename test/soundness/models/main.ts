// Tries every entry of the list of known functions on the Node that runs this, in a folder of its own, and prints the
// faults as JSON. It is a process of its own because the calls leave handles, warnings and late errors behind.
//   main.ts SEED ROUNDS SHARE
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { KNOWN_FUNCTIONS } from "#annotator/frontend/semantics/effects";
import {
  type Behaviour,
  DEFERRING,
  HARMLESS,
  PURE,
  QUIET,
  safeFor,
} from "#annotator/frontend/semantics/known/behaviour";
import { PLAIN_PROPERTIES, READABLE_PROPERTIES } from "#annotator/frontend/semantics/known/properties";
import { Random } from "../generator/random.js";
import { faultsOf } from "./claims.js";
import { PROBES } from "./probes.js";
import { RECEIVERS } from "./subjects.js";

/** Claims that are false, and have led to false proofs. The test is worth something only if it finds each. */
const FALSE_CLAIMS: [string, Behaviour][] = [
  ["AbortSignal.timeout", QUIET],
  ["Date", QUIET],
  ["Console.error", safeFor({ ...HARMLESS, looks: undefined })],
  ["Number.toLocaleString", safeFor(PURE)],
  ["Math.random", safeFor(PURE)],
  ["Object.freeze", HARMLESS],
  ["String.replace", PURE],
  ["net.Socket.pause", DEFERRING],
  ["fs.readFile", { ...DEFERRING, completes: true }],
];

async function faultsOfProperty(name: string): Promise<string[]> {
  const [owner, member] = name.split(".");
  const faults: string[] = [];
  for (const make of RECEIVERS[owner]) {
    const object = (await make()) as Record<string, unknown>;
    if (!(member in object)) faults.push(`${name} does not exist`);
    try {
      void object[member];
      if (PLAIN_PROPERTIES.has(name)) for (const probe of Object.values(PROBES)) object[member] = probe(() => {});
    } catch (error) {
      faults.push(`${name} throws ${String(error)}`);
    }
  }
  return faults;
}

const [seed, rounds, share] = process.argv.slice(2).map(Number);
const [random, folder] = [new Random(seed), mkdtempSync(join(tmpdir(), "relyloop-models-"))];
process.chdir(folder);
// A call with bad arguments may fail in a later task, which no entry rules out.
process.on("uncaughtException", () => {}).on("unhandledRejection", () => {});

const faults: string[] = [];
const missed: string[] = [];
const reported = (name: string) => (error: unknown) => [`${name} could not be tested: ${String(error)}`];
for (const [name, behaviour] of KNOWN_FUNCTIONS)
  faults.push(...(await faultsOf(name, behaviour, random, { rounds, share }).catch(reported(name))));
for (const name of READABLE_PROPERTIES) faults.push(...(await faultsOfProperty(name).catch(reported(name))));
for (const [name, behaviour] of FALSE_CLAIMS)
  if ((await faultsOf(name, behaviour, random, { rounds, share: 1 }).catch(() => [])).length === 0) missed.push(name);

process.chdir(tmpdir());
rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
const entries = KNOWN_FUNCTIONS.size + READABLE_PROPERTIES.size;
process.stdout.write(JSON.stringify({ version: process.version, entries, faults, missed }), () => process.exit());
