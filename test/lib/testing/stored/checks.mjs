// The failing checks whose results version 0.1.0 stored in this folder. Don't change them, or make those files anew.
import assert from "node:assert";
import { setInterval as ticks, setTimeout as delay } from "node:timers/promises";
import { connect, listen, sleep } from "relyloop";
import { checkLinearizable, checkProgress, checkRefinement, choose, explore, leadsTo, Store } from "relyloop/testing";

class Counter {
  store = new Store();
  async increment() {
    await this.store.set("n", ((await this.store.get("n")) ?? 0) + 1);
  }
  async spin() {
    while (!(await this.store.compareAndSet("lock", undefined, 1)));
    await this.store.delete("lock");
  }
  read() {
    return this.store.get("n");
  }
}

export class PlainCounter {
  n = undefined;
  increment() {
    this.n = (this.n ?? 0) + 1;
  }
  read() {
    return this.n;
  }
}

export const checks = {
  timers: (options) =>
    explore(async () => {
      let order = "";
      const interval = setInterval(() => (order += "i"), 4);
      setImmediate(() => (order += "m"));
      await Promise.all([delay(5).then(() => (order += "d")), sleep(1).then(() => (order += choose("s", "t")))]);
      clearInterval(interval);
      assert.notEqual(order, "dimt");
    }, options),
  "ordered ticks": (options) =>
    explore(
      async () => {
        let count = 0;
        const counting = async () => {
          for await (const step of ticks(10, 1, { signal: AbortSignal.timeout(45) })) count += choose(step, 2);
        };
        await Promise.all([counting().catch(() => {}), delay(60)]);
        assert.notEqual(count, 7);
      },
      { timers: "ordered", ...options },
    ),
  "lost reply": (options) =>
    explore(async () => {
      const store = new Store({ lostReplies: 1 });
      const add = (value) => store.add(value).catch(() => store.add(value));
      await Promise.all([add("a"), add("b"), store.get(1), store.set("x", 1).catch(() => {})]);
      assert.equal(await store.get(3), undefined);
    }, options),
  network: (options) =>
    explore(async () => {
      const listener = await listen({ port: 0 });
      const client = connect(listener.address);
      client.write("hello");
      for (let turn = 0; turn < 3; turn++) await sleep(1);
      const socket = listener.accept();
      await sleep(1);
      assert.notEqual(socket?.inputLength, 5);
      listener.close();
      client.abort();
    }, options),
  deadlock: (options) =>
    explore(async () => {
      let wake;
      void sleep(1).then(() => wake?.());
      await sleep(1);
      await new Promise((resolve) => (wake = resolve));
    }, options),
  overtime: (options) =>
    explore(
      () => {
        setInterval(() => {}, 1);
        leadsTo(
          () => true,
          () => false,
        );
        return new Promise(() => {});
      },
      { maxSteps: 8, ...options },
    ),
  linearizability: (options) =>
    checkLinearizable({ create: Counter, calls: [["increment"], ["read"]], storeOnly: true, ...options }),
  async progress(options) {
    const { methods } = await checkProgress({ create: Counter, calls: [["spin"]], concurrency: 2, ...options });
    throw methods.spin.counterexamples["obstruction-free"];
  },
  refinement: (options) =>
    checkRefinement(
      () => choose(1, 2),
      () => Promise.race([1, 2, 3].map((n) => sleep(n).then(() => n))),
      options,
    ),
};
