import assert from "node:assert";
import { AsyncLocalStorage } from "node:async_hooks";
import { expect } from "chai";
import { del, handler, post, postAfter, postEvery, postWith, run, sleep, stop } from "relyloop";
import { choose, explore } from "relyloop/testing";
import { failureOf, rejectionOf } from "./support.js";

class Log {
  entries: unknown[] = [];

  @handler
  add(entry: unknown) {
    this.entries.push(entry);
  }

  @handler
  remove(entry: unknown) {
    del(this.add, entry);
  }

  @handler
  chain(name: string, left: number) {
    this.entries.push(name);
    if (left > 1) post(this.chain, name, left - 1);
  }
}

/** The log of each schedule. */
async function logsOf(test: (log: Log) => unknown, options = {}) {
  const logs: Log[] = [];
  const result = await explore(() => test(logs[logs.push(new Log()) - 1]), options);
  expect(result.schedules).to.equal(logs.length);
  return { ...result, logs: logs.map((log) => log.entries.join("")).sort() };
}

describe("explore", () => {
  it("runs independent tasks in every order, once each", async () => {
    const found = await logsOf((log) => [1, 2, 3].forEach((n) => post(log.add, n)));
    expect(found).to.deep.equal({ schedules: 6, exhaustive: true, logs: ["123", "132", "213", "231", "312", "321"] });
  });

  it("interleaves three chains of two in 90 ways", async () => {
    const { logs, exhaustive } = await logsOf((log) =>
      run(() => [..."abc"].forEach((name) => post(log.chain, name, 2))),
    );
    expect([logs.length, new Set(logs).size, exhaustive]).to.deep.equal([90, 90, true]);
  });

  it("takes each value of each choice", async () => {
    const { logs } = await logsOf((log) => log.add(choose("a", "b", "c") + choose(1, 2) + choose("!")));
    expect(logs).to.deep.equal(["a1!", "a2!", "b1!", "b2!", "c1!", "c2!"]);
  });

  it("runs a task that is posted twice once, and a deleted one never", async () => {
    const { logs } = await logsOf((log) => {
      post(log.add, 1);
      post(log.add, 1);
      post(log.remove, 1);
    });
    expect(logs).to.deep.equal(["", "1"]);
  });

  it("keeps Node's order of ticks and microtasks", async () => {
    const { logs } = await logsOf(async (log) => {
      process.nextTick(() => log.add("t"));
      queueMicrotask(() => log.add("m"));
      post(log.add, "p");
      for (let i = 0; i < 100; i++) await null;
      log.add("a");
    });
    expect(logs).to.deep.equal(["tmap"]);
  });

  it("lets a persistent task run until it is deleted", async () => {
    const { logs, exhaustive } = await logsOf(
      (log) => {
        postEvery(10, log.add, "x");
        postAfter(35, log.remove, "x");
      },
      { timers: "ordered" },
    );
    expect([logs, exhaustive]).to.deep.equal([["xxx"], true]);
  });

  it("ends without the tasks that don't keep it alive, and at stop()", async () => {
    expect((await logsOf((log) => postWith({ keepAlive: false, persistent: true }, log.add, 1))).logs).to.deep.equal([
      "",
    ]);
    expect((await logsOf((log) => run(() => (post(log.add, 1), stop())))).logs).to.deep.equal([""]);
  });

  it("runs one run after another", async () => {
    const { logs } = await logsOf(async (log) => {
      await run(() => [1, 2].forEach((n) => post(log.add, n)));
      await run(() => post(log.add, 3));
    });
    expect(logs).to.deep.equal(["123", "213"]);
  });

  it("carries async context across sleeps and timers", async () => {
    const storage = new AsyncLocalStorage<string>();
    const visit = (name: string) =>
      storage.run(name, async () => {
        await sleep(1);
        setTimeout(() => assert.equal(storage.getStore(), name));
      });
    expect(await explore(() => Promise.all([visit("a"), visit("b")]))).to.deep.equal({
      schedules: 6,
      exhaustive: true,
    });
    storage.disable();
  });

  it("keeps two searches that overlap apart", async () => {
    const orders = (count: number) => logsOf((log) => [1, 2, 3, 4, 5].slice(0, count).forEach((n) => post(log.add, n)));
    const results = await Promise.all([orders(4), orders(5), run(() => sleep(5))]);
    expect([new Set(results[0].logs).size, new Set(results[1].logs).size]).to.deep.equal([24, 120]);
  });

  describe("bounds", () => {
    const three = (log: Log) => [1, 2, 3].forEach((n) => post(log.add, n));

    it("is exhaustive only if no schedule is left", async () => {
      expect(await logsOf(three, { maxSchedules: 5 })).to.include({ schedules: 5, exhaustive: false });
      expect(await logsOf(three, { maxSchedules: 6 })).to.include({ schedules: 6, exhaustive: true });
    });

    it("cuts off a schedule with no end, which is no failure and not exhaustive", async () => {
      const endless = () => void setInterval(() => {}, 1);
      expect(await explore(endless)).to.deep.equal({ schedules: 1, exhaustive: false });
      expect(await logsOf(three, { maxSteps: 3 })).to.include({ exhaustive: false });
      expect(await logsOf(three, { maxSteps: 4 })).to.include({ exhaustive: true });
    });

    it("gets to the end of a long test", async () => {
      expect(await logsOf((log) => post(log.chain, "", 5000))).to.include({ schedules: 1, exhaustive: true });
    });

    it("finds a bug beside an endless branch", async () => {
      const test = async () => {
        if (choose(true, false)) for (;;) await sleep(choose(1, 2));
        assert.notEqual(choose(0, 1) + choose(0, 1) + choose(0, 1), 3);
      };
      expect(
        (await failureOf((options) => explore(test, { maxSchedules: 30, maxSteps: 50, ...options }))).rule,
      ).to.equal("assert");
    });
  });

  describe("bad input", () => {
    it("names the option", async () => {
      const complaint = async (options: object) => String(await rejectionOf(explore(() => {}, options)));
      expect(await complaint({ maxSchedule: 1 })).to.match(/^TypeError: .*no option "maxSchedule".*maxSchedules/);
      expect(await complaint({ maxSchedules: 0 })).to.match(/^RangeError: .*maxSchedules must be a positive integer/);
      expect(await complaint({ strategy: "dfs" })).to.match(/one of "exhaustive", "random", "pct"/);
      expect(String(await rejectionOf(explore(Promise.resolve() as never)))).to.include("must be a function");
    });

    it("refuses to nest", async () => {
      const error = await rejectionOf(explore(() => explore(() => {})));
      expect(error).to.include({ code: "ERR_RELYLOOP_USAGE" }).and.not.have.property("rule");
    });
  });
});

describe("choose, outside explore", () => {
  it("gives each value in time, and needs one", () => {
    expect(new Set(Array.from({ length: 200 }, () => choose(1, 2, 3)))).to.have.all.keys(1, 2, 3);
    expect(() => (choose as () => unknown)()).to.throw(TypeError, "at least one value");
  });
});
