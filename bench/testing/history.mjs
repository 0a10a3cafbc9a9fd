// Times the history checker on key-value histories of 100,000 calls. Run `npm run build` first.
//   node bench/testing/history.mjs
import { checkHistory, Recorder, Store } from "relyloop/testing";
import { Prng } from "#lib/testing/support/prng";

const CALLS = 100_000;

class PlainStore {
  values = new Map();
  get(key) {
    return this.values.get(key);
  }
  set(key, value) {
    this.values.set(key, value);
  }
  compareAndSet(key, expected, value) {
    if (this.values.get(key) !== expected) return false;
    this.values.set(key, value);
    return true;
  }
}

/** Clients call a store whose requests and replies are delayed at random. A share of the replies never comes. */
async function record({ clients, keys, unanswered = 0 }) {
  const prng = new Prng(1);
  const store = new Store();
  const delay = async () => {
    for (let turns = prng.below(6); turns > 0; turns--) await new Promise(setImmediate);
  };
  const remote = Object.fromEntries(
    ["get", "set", "compareAndSet"].map((method) => [
      method,
      async (...args) => {
        await delay();
        const result = await store[method](...args);
        await delay();
        if (prng.fraction() < unanswered) throw new Error("timed out");
        return result;
      },
    ]),
  );
  const recorder = new Recorder();
  let made = 0;
  const work = async (client) => {
    const seen = new Map();
    while (made++ < CALLS) {
      const [key, kind] = [`key ${prng.below(keys)}`, prng.below(4)];
      if (kind === 0) await client.set(key, made).catch(() => {});
      else if (kind === 1) await client.compareAndSet(key, seen.get(key), made).catch(() => {});
      else seen.set(key, await client.get(key).catch(() => {}));
    }
  };
  await Promise.all(Array.from({ length: clients }, () => work(recorder.record(remote))));
  return recorder.history;
}

/** The last read returns a value that nobody wrote. */
function spoil({ version, calls }) {
  const at = calls.findLastIndex((call) => call.method === "get" && call.end !== undefined);
  return { version, calls: calls.with(at, { ...calls[at], result: -1 }) };
}

function time(name, history, timeout) {
  const start = performance.now();
  const { verdict } = checkHistory(history, { model: () => new PlainStore(), keyOf: (call) => call.args[0], timeout });
  console.log(`${name.padEnd(52)}${verdict.padEnd(18)}${((performance.now() - start) / 1000).toFixed(2)} s`);
}

const usual = await record({ clients: 50, keys: 100 });
time("50 clients, 100 keys", usual);
time("the same, with one wrong read at the end", spoil(usual));
time("50 clients, 100 keys, 1% unanswered", await record({ clients: 50, keys: 100, unanswered: 0.01 }));
time("5 clients, 1 key", await record({ clients: 5, keys: 1 }));
time("10 clients, 1 key", await record({ clients: 10, keys: 1 }));
time("50 clients, 1 key, one wrong read, 2 s allowed", spoil(await record({ clients: 50, keys: 1 })), 2000);
