// Runs examples/quota on a real Redis, which it starts on loopback and stops again. Needs `redis-server` on the PATH.
//   npm run build && npx tsx scripts/redis.ts
import assert from "node:assert";
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { createClient, type RedisClientType } from "redis";
import { checkAdapter } from "relyloop/testing";
import { RedisCounters } from "#examples/quota/counters";
import { Quota } from "#examples/quota/quota";
import { importTwin, twinsOf } from "../test/examples/twins.js";

const LIMIT = 200;
const clients: RedisClientType[] = [];

async function connect(port: number): Promise<RedisCounters> {
  const redis: RedisClientType = createClient({ socket: { host: "127.0.0.1", port, reconnectStrategy: false } });
  clients.push(await redis.connect());
  return new RedisCounters(redis);
}

/** One server process: it asks for quota until it is refused, and reports how much it got. */
async function serve(port: number, version: string): Promise<void> {
  const Service = version === "twin" ? (await importTwin(twinsOf("quota")[0]!, "quota.ts")).Quota : Quota;
  const quota = new Service(await connect(port), LIMIT);
  process.send!("ready");
  await once(process, "message");
  let granted = 0;
  while (granted < 10 * LIMIT && (await quota.use(version))) granted += 1;
  process.send!(granted, () => process.exit(0));
}

async function grantedByTwoProcesses(port: number, version: string): Promise<number> {
  const servers = [0, 1].map(() => fork(fileURLToPath(import.meta.url), [String(port), version]));
  await Promise.all(servers.map((server) => once(server, "message")));
  const counts = servers.map((server) => once(server, "message"));
  for (const server of servers) server.send("go");
  return (await Promise.all(counts)).reduce((sum, [granted]) => sum + granted, 0);
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

async function main(): Promise<void> {
  const port = await freePort();
  const server = spawn("redis-server", ["--bind", "127.0.0.1", "--port", String(port), "--save", ""]);
  try {
    await new Promise((resolve, reject) => {
      server.on("error", reject).on("exit", () => reject(new Error("redis-server has stopped")));
      server.stdout.on("data", (text) => /Ready to accept/.test(String(text)) && resolve(undefined));
    });
    const calls = [
      ["get", "k"],
      ["swap", "k", 0, 1],
      ["swap", "k", 1, 2],
      ["set", "k", 0],
    ] as const;
    const checked = await checkAdapter({ create: () => connect(port), calls });
    console.log(`The adapter acts like its model in ${checked.calls} calls.`);
    const proved = await grantedByTwoProcesses(port, "proved");
    console.log(`Two processes of the proved service grant ${proved} of a quota of ${LIMIT}.`);
    assert.equal(proved, LIMIT);
    const broken = await grantedByTwoProcesses(port, "twin");
    console.log(`Two processes of its broken twin grant ${broken}.`);
    assert(broken > LIMIT, "the twin lost no update in this run");
  } finally {
    for (const client of clients) client.destroy();
    server.kill();
  }
}

await (process.send ? serve(Number(process.argv[2]), process.argv[3]!) : main());
