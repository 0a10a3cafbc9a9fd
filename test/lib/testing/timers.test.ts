import assert from "node:assert";
import * as timers from "node:timers";
import { scheduler, setImmediate as immediate, setInterval as ticks, setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { expect } from "chai";
import { sleep } from "relyloop";
import { explore } from "relyloop/testing";
import { rejectionOf } from "./support.js";

async function ordersOf(test: (note: (mark: string) => () => void) => unknown, options = {}) {
  const orders: string[][] = [];
  const { exhaustive } = await explore(() => {
    const order = orders[orders.push([]) - 1];
    return test((mark) => () => void order.push(mark));
  }, options);
  expect(exhaustive).to.equal(true);
  return orders.map((order) => order.join("")).sort();
}

describe("virtual time", () => {
  const mixed = (note: (mark: string) => () => void) => {
    setTimeout(note("b"), 60_000);
    void sleep(10).then(note("a"));
    setImmediate(note("i"));
  };

  it("lets any timer fire next by default", async () => {
    expect(await ordersOf(mixed)).to.have.length(6);
  });

  it("keeps deadlines in order on request", async () => {
    expect(await ordersOf(mixed, { timers: "ordered" })).to.deep.equal(["abi", "aib", "iab"]);
    expect(await ordersOf(mixed, { timers: "idle" })).to.deep.equal(["iab"]);
  });

  it("then keeps Node's order for equal deadlines and for immediates, but not for sleeps", async () => {
    const twice = (start: (then: () => void) => unknown) =>
      ordersOf((note) => [start(note("a")), start(note("b"))], { timers: "ordered" });
    expect(await twice((then) => setTimeout(then, 5))).to.deep.equal(["ab"]);
    expect(await twice((then) => setImmediate(then))).to.deep.equal(["ab"]);
    expect(await twice((then) => sleep(5).then(then))).to.deep.equal(["ab", "ba"]);
  });

  it("controls every way to get at a timer", async () => {
    const ways = [
      (then: () => void) => timers.setTimeout(then, 1e6),
      (then: () => void) => timers.setImmediate(then),
      (then: () => void) => delay(1e6).then(then),
      (then: () => void) => immediate().then(then),
      (then: () => void) => scheduler.wait(1e6).then(then),
      (then: () => void) => promisify(setTimeout)(1e6).then(then),
      (then: () => void) => ticks(1e6)[Symbol.asyncIterator]().next().then(then),
    ];
    for (const way of ways)
      expect(await ordersOf((note) => [way(note("a")), way(note("b"))])).to.deep.equal(["ab", "ba"]);
  });

  it("clears, refreshes and unrefs", async () => {
    const orders = await ordersOf(
      (note) => {
        clearTimeout(setTimeout(note("x")));
        clearTimeout(Number(setTimeout(note("x"))));
        clearImmediate(setImmediate(note("x")));
        setTimeout(note("x"), 100).unref();
        const late = setTimeout(note("b"), 20);
        const interval = setInterval(note("i"), 12);
        setTimeout(() => late.refresh(), 15);
        setTimeout(() => clearInterval(interval), 30);
      },
      { timers: "ordered" },
    );
    expect(orders).to.deep.equal(["iib"]);
  });

  it("aborts a wait by its signal", async () => {
    const orders = await ordersOf((note) =>
      delay(10, null, { signal: AbortSignal.timeout(20) }).then(note("done"), note("aborted")),
    );
    expect(orders).to.deep.equal(["aborted", "done"]);
  });

  it("moves the clocks", async () => {
    await explore(async () => {
      const [date, now, hr] = [Date.now(), performance.now(), process.hrtime.bigint()];
      await sleep(3_600_000);
      await delay(500);
      assert.deepEqual(
        [
          Date.now() - date,
          new Date().getTime() - date,
          performance.now() - now,
          Number(process.hrtime.bigint() - hr) / 1e6,
        ],
        Array(4).fill(3_600_500),
      );
    });
  });

  it("leaves the timers of other code real", async () => {
    let fired = false;
    const search = explore(() => Promise.all([1, 2, 3, 4, 5, 6, 7].map(sleep)));
    setTimeout(() => (fired = true), 1);
    expect((await search).schedules).to.equal(5040);
    expect(fired).to.equal(true);
  });

  it("puts everything back, whatever happens", async () => {
    const everything = () => [
      setTimeout,
      clearTimeout,
      setInterval,
      setImmediate,
      timers.setTimeout,
      delay,
      Date,
      Date.now,
      performance.now,
      process.hrtime,
      process.emit,
    ];
    const before = everything();
    await explore(() => sleep(1));
    await rejectionOf(explore(() => assert.fail()));
    await rejectionOf(explore(() => new Promise(() => {})));
    await rejectionOf(explore(() => explore(() => {})));
    expect(everything()).to.have.ordered.members(before);
  });
});
