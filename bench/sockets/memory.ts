// Memory per idle connection at 10,000, beside bare node:net. Needs Linux and `ulimit -n` above 10,100.
//   npx tsx bench/sockets/memory.ts
import { setTimeout as sleep } from "node:timers/promises";
import { BARE, EXAMPLE, Server, type Holdings } from "./servers.js";

const CONNECTIONS = 10_000;
/** V8 gives a young generation back once a process has allocated little for about five seconds. */
const QUIET_MS = 6000;

async function whenQuiet(server: Server): Promise<Holdings> {
  await sleep(QUIET_MS);
  return server.holdings();
}

async function bytesPerConnection(server: Server, before: Holdings): Promise<Record<string, number>> {
  const sockets = await server.connectMany(CONNECTIONS);
  const fresh = await server.holdings();
  const quiet = await whenQuiet(server);
  for (const socket of sockets) socket.resetAndDestroy();
  server.stop();
  return {
    "resident, idle": (quiet.rss - before.rss) / CONNECTIONS,
    "resident, just connected": (fresh.rss - before.rss) / CONNECTIONS,
    "  of which empty young generation": (fresh.young - before.young) / CONNECTIONS,
    "JavaScript heap": (quiet.live - before.live) / CONNECTIONS,
  };
}

const servers = [await Server.node(BARE), await Server.node(EXAMPLE)] as const;
for (const server of servers) {
  // The first connections pay for compiled code and tables that the others share.
  for (const socket of await server.connectMany(20)) socket.resetAndDestroy();
  await server.holdings();
}
const [bareBefore, oursBefore] = await Promise.all(servers.map(whenQuiet));
const bare = await bytesPerConnection(servers[0], bareBefore!);
const ours = await bytesPerConnection(servers[1], oursBefore!);
console.table(
  Object.keys(bare).map((measure) => ({
    "bytes per connection": measure,
    "bare node:net": Math.round(bare[measure]!),
    relyloop: Math.round(ours[measure]!),
    ratio: (ours[measure]! / bare[measure]!).toFixed(2),
  })),
);
