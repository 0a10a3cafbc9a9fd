// Each probe runs on Node's timers and on the virtual ones, and must give the same. None depends on the machine's speed.
import { scheduler, setImmediate as immediate, setInterval as ticks, setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { expect } from "chai";
import { explore } from "relyloop/testing";
import { withWarnings } from "./support.js";

const nap = () => delay(12);
const firstOf = (values: AsyncIterable<unknown>) => values[Symbol.asyncIterator]().next();
const aborted = () => ({ signal: AbortSignal.abort("why") });

/** How often the callback has run once `act` is done and a while has passed. */
const runs = (act: (callback: () => void) => unknown) => async () => {
  let count = 0;
  await act(() => count++);
  await nap();
  return count;
};

const PROBES: Record<string, () => unknown> = {
  "clearTimeout of an immediate": runs((run) => clearTimeout(setImmediate(run) as never)),
  "clearInterval of a timeout": runs((run) => clearInterval(setTimeout(run))),
  "clearTimeout of an interval": runs((run) => clearTimeout(setInterval(run))),
  "clearTimeout of an id as a string": runs((run) => clearTimeout(String(setTimeout(run)))),
  "clearing what is no timer": () => [undefined, null, 0, {}].map((value) => clearTimeout(value as never)),
  "refresh after clearing": runs((run) => setTimeout(run).close().refresh()),
  "refresh after firing": runs((run) => {
    const timer = setTimeout(run);
    return nap().then(() => timer.refresh());
  }),
  "an id after firing": runs(async (run) => {
    const timer = setTimeout(run);
    const id = Number(timer);
    await nap();
    clearTimeout(id);
    timer.refresh();
  }),
  "an interval that clears itself by its id": runs((run) => {
    const id = Number(setInterval(() => (run(), clearInterval(id))));
  }),
  "an unref'ed timer while others wait": runs((run) => setTimeout(run).unref()),
  "delays out of range": runs((run) => [-1, NaN, "2", null].map((ms) => setTimeout(run, ms as never))),
  "a bigint delay": () => void setTimeout(() => {}, 1n as never),
  "a callback that is none": () => setTimeout("code" as never),
  "arguments and this": () =>
    new Promise((resolve) => {
      const report = function (this: unknown, ...args: unknown[]) {
        resolve([this === timer, args]);
      };
      const timer = setTimeout(report, 1, "a", "b");
    }),
  hasRef: async () => {
    const handles = [setTimeout(() => {}), setImmediate(() => {}), setTimeout(() => {}).unref()];
    const before = handles.map((handle) => handle.hasRef());
    return nap().then(() => [before, handles.map((handle) => handle.hasRef())]);
  },
  "AbortSignal.timeout of a fraction": () => void AbortSignal.timeout(1.5),
  "AbortSignal.timeout of a negative": () => void AbortSignal.timeout(-1),
  "AbortSignal.timeout of a string": () => void AbortSignal.timeout("1" as never),
  "AbortSignal.timeout's reason": async () => {
    const signal = AbortSignal.timeout(0);
    return nap().then(() => [signal.reason.name, signal.reason.message]);
  },
  "a promised delay of a string": () => delay("5" as never),
  "bad options": () => delay(1, 1, null as never),
  "a bad signal": () => immediate(1, { signal: {} as never }),
  "a bad ref": () => scheduler.wait(1, { ref: 1 } as never),
  "bad ticks": () => firstOf(ticks("1" as never)),
  "a signal that has aborted": () => delay(1, 1, aborted()).catch((error) => [error.name, error.code, error.cause]),
  "ticks with a signal that has aborted": () => firstOf(ticks(1, 1, aborted())),
  "an abort behind stopImmediatePropagation": () => {
    const stop = new AbortController();
    stop.signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
    const timer = delay(5, "fired", stop);
    stop.abort();
    return timer;
  },
  "missed ticks after an abort": async () => {
    const stop = new AbortController();
    const iterator = ticks(1, "tick", stop)[Symbol.asyncIterator]();
    await iterator.next();
    await nap();
    stop.abort();
    return iterator.next();
  },
  promisify: () => Promise.all([promisify(setTimeout)(1, "a"), promisify(setImmediate)("b")]),
  dates: () => [
    new Date().constructor === Date,
    new Date(5) instanceof Date,
    +new (class extends Date {})(5),
    Date.name,
  ],
  clocks: async () => {
    const read = () => [Date.now(), performance.now(), process.uptime() * 1e3, Number(process.hrtime.bigint()) / 1e6];
    const before = read();
    await nap();
    return read().map((now, index) => now - before[index] > 5);
  },
};

describe("virtual timers do as Node's", () => {
  const outcomeOf = async (probe: () => unknown) => {
    try {
      return await probe();
    } catch (error) {
      return `${error.name} ${error.code} ${error.message}`;
    }
  };

  for (const [name, probe] of Object.entries(PROBES)) {
    it(name, async () => {
      const real = await outcomeOf(probe);
      const virtual: unknown[] = [];
      await withWarnings(() => explore(async () => virtual.push(await outcomeOf(probe)), { timers: "idle" }));
      expect(virtual).to.not.have.length(0);
      for (const outcome of virtual) expect(outcome).to.deep.equal(real);
    });
  }
});
