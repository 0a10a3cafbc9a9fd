// The ROT13 example under 10,000 unruly connections at once, and against peers that flood or never read.
// It fails if a byte is wrong or anything is left behind. Needs Linux and `ulimit -n` above 10,100.
//   npx tsx bench/sockets/reliability.ts [seed]
import assert from "node:assert/strict";
import { once } from "node:events";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Prng } from "#lib/testing/support/prng";
import { EXAMPLE, Server, type Holdings } from "./servers.js";

const CONNECTIONS = 10_000;
const WAVES = 3;
const FLOODERS = 50;
const FLOOD_MS = 2000;
/** The socket's input, Node's, the example's own buffer and the output, at two chunks of 64 KiB each. */
const MAX_HELD_PER_FLOODER = 8 * 64 * 1024;
/** Compiled code and the size of tables still vary by a few bytes per connection. One object each would show. */
const MAX_LEFT_PER_CONNECTION = 24;

const random = new Prng(Number(process.argv[2] ?? 1));
const TEXT = Buffer.from(Uint8Array.from({ length: 1 << 20 }, () => random.below(256)));
const ROTATED = Buffer.from(
  TEXT.toString("latin1").replace(/[a-z]/gi, (letter) => {
    return String.fromCharCode(letter.charCodeAt(0) + (letter.toLowerCase() < "n" ? 13 : -13));
  }),
  "latin1",
);

/** Sends some text in pieces, with stalls. Then it resets, or half-closes and checks the whole reply. */
async function misbehave(socket: Socket): Promise<"reset" | "survived"> {
  const length = random.below(random.below(50) === 0 ? 500_000 : 5000);
  const start = random.below(TEXT.length - length);
  const resetsAt = random.below(3) === 0 ? random.below(length + 1) : Infinity;
  let heard = 0;
  socket.on("data", (chunk) => {
    assert(chunk.equals(ROTATED.subarray(start + heard, start + (heard += chunk.length))), "A reply has wrong bytes");
  });
  for (let sent = 0; sent < length;) {
    if (random.below(4) === 0) socket.pause();
    await sleep(random.below(400));
    if (random.below(2) === 0) socket.resume();
    socket.write(TEXT.subarray(start + sent, start + (sent += 1 + random.below(length - sent))));
    if (sent >= resetsAt) {
      socket.resetAndDestroy();
      return "reset";
    }
  }
  socket.end();
  await sleep(random.below(400));
  if (!socket.closed) await once(socket.resume(), "close");
  assert.equal(heard, length, "A reply has the wrong length");
  return "survived";
}

/** What the server holds once the last close has reached it. */
async function settled(server: Server, idle: Holdings): Promise<Holdings> {
  let holdings = await server.holdings();
  for (let tries = 0; tries < 20 && holdings.descriptors > idle.descriptors; tries++) {
    await sleep(100);
    holdings = await server.holdings();
  }
  assert.equal(holdings.descriptors, idle.descriptors, "Descriptors are left");
  assert.equal(holdings.tasks, idle.tasks, "Tasks are left");
  return holdings;
}

/** Sends for as long as the server takes it, and never reads. */
function flood(socket: Socket, block: Buffer): void {
  socket.pause();
  const send = (): void => void socket.write(block, (error) => error ?? setImmediate(send));
  send();
}

const server = await Server.node(EXAMPLE, { PROBE_TASKS: "1" });
const idle = await server.holdings();
const waves = [];
for (let wave = 0; wave < WAVES; wave++) {
  const sockets = await server.connectMany(CONNECTIONS);
  const peak = await server.holdings();
  assert.equal(peak.tasks, idle.tasks! + CONNECTIONS);
  const fates = await Promise.all(sockets.map(misbehave));
  const after = await settled(server, idle);
  waves.push({
    survived: fates.filter((fate) => fate === "survived").length,
    reset: fates.filter((fate) => fate === "reset").length,
    "descriptors at peak": peak.descriptors - idle.descriptors,
    "descriptors left": after.descriptors - idle.descriptors,
    "tasks left": after.tasks! - idle.tasks!,
    heap: after.live,
  });
}
console.table(waves);
// The first wave warms the server up.
assert(waves.at(-1)!.heap - waves[1]!.heap < MAX_LEFT_PER_CONNECTION * CONNECTIONS * (WAVES - 2), "Memory is left");

for (const [kind, block] of Object.entries({ lines: TEXT, "one endless line": Buffer.alloc(1 << 20, "a") })) {
  const before = await server.holdings();
  const sockets = await server.connectMany(FLOODERS);
  for (const socket of sockets) flood(socket, block);
  for (const pause of [1, 2]) {
    await sleep(FLOOD_MS);
    const held = ((await server.holdings()).live - before.live) / FLOODERS;
    console.log(
      `Flooded with ${kind}, never read, for ${(pause * FLOOD_MS) / 1000} s: ${Math.round(held / 1024)} KiB per peer`,
    );
    assert(held < MAX_HELD_PER_FLOODER, "A flood grows memory");
  }
  for (const socket of sockets) socket.resetAndDestroy();
  await settled(server, idle);
}
server.stop();
