// One measurement in a fresh process: `node workloads.mjs HANDLERS NAME [SIZE]` prints operations per second of
// processor time. HANDLERS is what tsc has made of handlers.ts.
import { pathToFileURL } from "node:url";
import { del, post, postAfter, run } from "relyloop";

const { Chain, Relay, budget } = await import(pathToFileURL(process.argv[2]).href);
const [name, size] = [process.argv[3], Number(process.argv[4] ?? 100_000)];
const CHAINS = 1000;
let lastId = 0;
const objects = (count) => Array.from({ length: count }, () => ({ id: ++lastId, key: undefined, timer: undefined }));

async function rate(operations, work) {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (operations * 1e6) / (user + system);
}

/** Each round arms every timer, moves each to a new deadline, and deletes each, with `size` others pending. */
async function timerRate(delayOf, arm, rearm, clear) {
  const [resident, moving] = [objects(size), objects(10_000)];
  const rounds = 40;
  let count = 0;
  for (const client of resident) arm(client, delayOf(count++));
  return rate(rounds * moving.length * 3, () => {
    for (let round = 0; round < rounds; round += 1) {
      for (const client of moving) arm(client, delayOf(count++));
      for (const client of moving) rearm(client, delayOf(count++));
      for (const client of moving) clear(client);
    }
  });
}

function ourTimers(delayOf, keyOf = (client) => client) {
  const { idle: work } = new Relay();
  const arm = (client, delay) => postAfter(delay, work, keyOf(client));
  return timerRate(delayOf, arm, arm, (client) => del(work, keyOf(client)));
}

function nodeTimers(delayOf, rearm) {
  const expire = () => {};
  const arm = (client, delay) => (client.timer = setTimeout(expire, delay, client));
  const clear = (client) => clearTimeout(client.timer);
  return timerRate(delayOf, arm, rearm ?? ((client, delay) => (clear(client), arm(client, delay))), clear);
}

function immediates(argumentsOf) {
  let left = 3_000_000;
  return rate(left, async () => {
    const bare = () => void (--left > 0 && setImmediate(bare));
    const withObject = (client) => void (--left > 0 && setImmediate(withObject, client));
    for (const client of objects(CHAINS)) {
      if (argumentsOf === "none") setImmediate(bare);
      else setImmediate(withObject, client);
    }
    await new Promise((resolve) => process.once("beforeExit", resolve));
  });
}

function relayed(method, count) {
  const first = new Relay()[method];
  return rate((budget.left = count), () => run(() => objects(CHAINS).forEach((client) => post(first, client))));
}

const oneDelay = () => 60_000;
const manyDelays = (count) => 60_000 + ((count * 7919) % 60_000);

const workloads = {
  "setImmediate, no argument": () => immediates("none"),
  "setImmediate, one object": () => immediates("one"),
  "post, no argument": () =>
    rate((budget.left = 20_000_000), () => run(() => objects(CHAINS).forEach(() => post(new Chain().work)))),
  "post, one object": () => relayed("again", 15_000_000),
  "post, one object, two handlers": () => relayed("ping", 6_000_000),
  "setTimeout, one delay": () => nodeTimers(oneDelay),
  "setTimeout, one delay, refresh()": () => nodeTimers(oneDelay, (client) => client.timer.refresh()),
  "setTimeout, one delay, in a Map by string": () => {
    const [timers, expire] = [new Map(), () => {}];
    const keyOf = (client) => (client.key ??= `key ${client.id}`);
    const arm = (client, delay) => timers.set(keyOf(client), setTimeout(expire, delay, keyOf(client)));
    const cancel = (client) => clearTimeout(timers.get(keyOf(client)));
    const rearm = (client, delay) => (cancel(client), arm(client, delay));
    return timerRate(oneDelay, arm, rearm, (client) => (cancel(client), timers.delete(keyOf(client))));
  },
  "setTimeout, many delays": () => nodeTimers(manyDelays),
  "postAfter, one delay": () => ourTimers(oneDelay),
  "postAfter, one delay, number argument": () => ourTimers(oneDelay, (client) => client.id),
  "postAfter, one delay, string argument": () => ourTimers(oneDelay, (client) => (client.key ??= `key ${client.id}`)),
  "postAfter, many delays": () => ourTimers(manyDelays),
  // `size` tasks are posted and then all run, over and over.
  "post, many pending": () => {
    const { idle: work } = new Relay();
    const clients = objects(size);
    const rounds = Math.ceil(2_000_000 / size);
    return rate(rounds * size, async () => {
      for (let round = 0; round < rounds; round += 1) await run(() => clients.forEach((client) => post(work, client)));
    });
  },
  "setImmediate, many pending": () => {
    const work = () => {};
    const clients = objects(size);
    const rounds = Math.ceil(2_000_000 / size);
    return rate(rounds * size, async () => {
      for (let round = 0; round < rounds; round += 1) {
        for (const client of clients) setImmediate(work, client);
        await new Promise((resolve) => setImmediate(resolve));
      }
    });
  },
};

console.log(await workloads[name]());
process.exit(0);
