// Lines per second of the ROT13 example with 100 connections. Needs Linux and gcc; Libevent's row needs libevent-dev.
//   npx tsx bench/sockets/throughput.ts            beside bare node:net and Libevent
//   npx tsx bench/sockets/throughput.ts monitor    the monitor's cost
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BARE, EXAMPLE, pathOf, Server } from "./servers.js";

const ROUNDS = 15;
const ROUND_SECONDS = 0.6;

const folder = mkdtempSync(join(tmpdir(), "relyloop-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

function compile(name: string, ...libraries: string[]): string | undefined {
  const program = join(folder, name);
  const { status } = spawnSync("gcc", ["-O2", "-w", pathOf(`peers/${name}.c`), "-o", program, ...libraries]);
  return status === 0 ? program : undefined;
}

/** The first is the baseline. */
async function startServers(): Promise<Record<string, Server>> {
  if (process.argv[2] === "monitor") {
    return {
      "monitor off": await Server.node(EXAMPLE),
      "monitor light": await Server.node(EXAMPLE, { RELYLOOP_MONITOR: "light" }),
      "monitor full": await Server.node(EXAMPLE, { RELYLOOP_MONITOR: "1" }),
    };
  }
  const libevent = compile("rot13", "-levent");
  if (libevent === undefined) console.log("No row for Libevent: its peer did not compile. Install libevent-dev.");
  return {
    ...(libevent && { "Libevent in C": await Server.start(libevent) }),
    "bare node:net": await Server.node(BARE),
    relyloop: await Server.node(EXAMPLE),
  };
}

const load = compile("load");
if (load === undefined) throw new Error("The load generator did not compile. It needs Linux and gcc.");
const linesPerSecond = (server: Server, seconds: number): number =>
  Number(execFileSync(load, [String(server.port), String(seconds)], { encoding: "utf8" }));
const quantile = (values: number[], q: number): number =>
  values.toSorted((a, b) => a - b)[Math.round(q * (values.length - 1))]!;

const rows = Object.entries(await startServers()).map(([name, server]) => {
  linesPerSecond(server, 1.5);
  return { name, server, cpuAtStart: server.cpuSeconds, rates: [] as number[] };
});
for (let round = 0; round < ROUNDS; round++) {
  for (const row of round % 2 ? rows.toReversed() : rows) row.rates.push(linesPerSecond(row.server, ROUND_SECONDS));
}

console.table(
  rows.map(({ name, server, cpuAtStart, rates }) => {
    // Ratios within a round, since the machine's speed drifts between rounds.
    const ratios = rates.map((rate, round) => rate / rows[0]!.rates[round]!);
    const lines = rates.reduce((sum, rate) => sum + rate * ROUND_SECONDS, 0);
    return {
      server: name,
      "lines/s": quantile(rates, 0.5),
      ratio: quantile(ratios, 0.5).toFixed(2),
      quartiles: `${quantile(ratios, 0.25).toFixed(2)} to ${quantile(ratios, 0.75).toFixed(2)}`,
      "CPU µs/line": (((server.cpuSeconds - cpuAtStart) * 1e6) / lines).toFixed(1),
    };
  }),
);
for (const { server } of rows) server.stop();
