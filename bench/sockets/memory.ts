// Memory per idle connection at 10,000, beside bare node:net. Needs Linux and `ulimit -n` above 10,100.
//   npx tsx bench/sockets/memory.ts
import { BARE, EXAMPLE, Server } from "./servers.js";

const CONNECTIONS = 10_000;
const ROUNDS = 3;

async function bytesPerConnection(script: string): Promise<{ live: number; rss: number }> {
  const server = await Server.node(script);
  // The first connections pay for compiled code and tables that the others share.
  const first = await server.connectMany(20);
  const before = await server.holdings();
  const sockets = await server.connectMany(CONNECTIONS);
  const after = await server.holdings();
  for (const socket of [...first, ...sockets]) socket.resetAndDestroy();
  server.stop();
  return { live: (after.live - before.live) / CONNECTIONS, rss: (after.rss - before.rss) / CONNECTIONS };
}

const rows = [];
for (let round = 0; round < ROUNDS; round++) {
  const bare = await bytesPerConnection(BARE);
  const ours = await bytesPerConnection(EXAMPLE);
  rows.push({
    "resident: bare": Math.round(bare.rss),
    "resident: relyloop": Math.round(ours.rss),
    "resident: ratio": (ours.rss / bare.rss).toFixed(2),
    "heap: bare": Math.round(bare.live),
    "heap: relyloop": Math.round(ours.live),
    "heap: ratio": (ours.live / bare.live).toFixed(2),
  });
}
console.log("Bytes per idle connection");
console.table(rows);
