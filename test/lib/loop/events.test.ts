import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect } from "chai";
import {
  activate,
  deadline,
  del,
  dumpPending,
  firedBy,
  loopStats,
  pending,
  post,
  postAfter,
  postEvery,
  postWhen,
  postWith,
  run,
  signal,
  sleep,
} from "relyloop";
import { SimulatedLoop } from "#lib/loop/simulated-loop";
import { Condition } from "#lib/net/condition";
import { handlerOf, spin } from "./support.js";

class Flag extends Condition {
  up = false;

  holds() {
    return this.up;
  }

  raise() {
    this.up = true;
    this.notify();
  }
}

describe("events", () => {
  let log: unknown[];
  const note = handlerOf((what) => log.push(what));
  const noteCause = handlerOf((what) => log.push(`${what} by ${firedBy()}`));
  beforeEach(() => (log = []));

  it("fires timers in deadline order, and never early", async () => {
    const start = performance.now();
    const timed = handlerOf((ms) => log.push([ms, performance.now() - start >= ms]));
    await run(() => [0.5, 12, 12.5, 30].forEach((ms) => postAfter(ms, timed, ms)));
    expect(log).to.deep.equal([0.5, 12, 12.5, 30].map((ms) => [ms, true]));
  });

  it("runs a delay of 0 in the next turn, without waiting for one of Node's timers", () =>
    run(async () => {
      let turns = 0;
      let immediate = setImmediate(function count() {
        turns += 1;
        immediate = setImmediate(count);
      });
      for (let i = 0; i < 100; i++) await sleep(0);
      clearImmediate(immediate);
      expect(turns).to.be.within(50, 200);
    }));

  it("wakes for a timer that is earlier than the one it sleeps for", () =>
    run(async () => {
      postAfter(600_000, note, "far");
      await new Promise((resolve) => setTimeout(resolve, 3));
      await sleep(1);
      expect(del(note, "far")).to.equal(true);
    }));

  it("replaces a deadline on a new post, and keeps it if none is given", () =>
    run(() => {
      postAfter(600_000, note);
      postAfter(60_000, note);
      post(note);
      postWhen(new Flag(), note);
      expect(deadline(note)).to.be.within(50_000, 60_000);
      del(note);
      expect(deadline(note)).to.equal(undefined);
    }));

  it("puts off or deletes a task whose event has already fired", async () => {
    const flag = new Flag();
    const interfere = handlerOf(() => {
      postAfter(5, note, "put off");
      del(note, "timed out");
      del(note, "triggered");
    });
    await run(() => {
      post(interfere);
      postWhen(flag, note, "triggered");
      for (const name of ["put off", "timed out", "on time"]) postAfter(0, note, name);
      flag.raise();
    });
    expect(log).to.deep.equal(["on time", "put off"]);
  });

  it("tells a task what fired, and runs it once", async () => {
    const [quick, slow] = [new Flag(), new Flag()];
    await run(async () => {
      post(noteCause, "a");
      postWith({ when: quick, after: 600_000 }, noteCause, "b");
      postWith({ when: slow, after: 1 }, noteCause, "d");
      postAfter(600_000, noteCause, "c");
      quick.raise();
      expect([activate(noteCause, "c"), activate(noteCause, "absent")]).to.deep.equal([true, false]);
      await sleep(5);
      slow.raise();
      expect(firedBy()).to.equal(undefined);
    });
    expect(log).to.deep.equal(["a by post", "b by trigger", "c by activate", "d by timeout"]);
  });

  it("keeps a persistent task pending until it is deleted", async () => {
    const flag = new Flag();
    const watch = handlerOf(() => {
      log.push([firedBy(), pending(watch)]);
      flag.up = false;
      if (log.length === 1) flag.raise();
      if (log.length === 3) del(watch);
    });
    await run(() => postWith({ when: flag, after: 2, persistent: true }, watch));
    expect(log).to.deep.equal(["timeout", "trigger", "timeout"].map((cause) => [cause, true]));
  });

  it("keeps a periodic timer on its grid however long it runs", async () => {
    const tick = handlerOf(() => {
      spin(3);
      // The two readings of the clock bracket the deadline.
      const [before, left, after] = [performance.now(), deadline(tick), performance.now()];
      if (left > 0) log.push([before + left, after + left]);
      if (log.length === 5) del(tick);
    });
    await run(() => postEvery(10, tick));
    const [[earliest, latest]] = log as number[][];
    for (const [from, to] of log as number[][]) {
      expect(Math.floor((to - earliest + 0.01) / 10) * 10).to.be.at.least(from - latest - 0.01);
    }
  });

  it("skips the periods that it missed", () => {
    const loop = new SimulatedLoop();
    loop.open();
    try {
      postEvery(10, note);
      loop.time = 47;
      loop.runTask(loop.candidates()[0]);
      expect(deadline(note)).to.equal(3);
    } finally {
      loop.close();
    }
  });

  it("runs the lowest priority number first, also when it is posted later", async () => {
    await run(() => {
      postWith({ priority: 9 }, note, "last");
      post(handlerOf(() => postWith({ priority: 0 }, note, "urgent")));
      post(note, "usual");
      post(note, "raised");
      postWith({ priority: 4 }, note, "raised");
    });
    expect(log).to.deep.equal(["raised", "urgent", "usual", "last"]);
  });

  it("runs background tasks only while something else keeps the loop alive", async () => {
    await run(() => {
      postWith({ after: 1, keepAlive: false }, note, "in time");
      postWith({ after: 600_000, keepAlive: false }, note, "never");
      postAfter(10, note, "foreground");
    });
    expect(log).to.deep.equal(["in time", "foreground"]);
  });

  for (const persistent of [true, false]) {
    it(`delivers signals to a ${persistent ? "persistent" : "re-posted"} task, and then stops listening`, async () => {
      const listeners = process.listenerCount("SIGUSR2");
      const onSignal = handlerOf(() => {
        if (log.push(firedBy()) === 3) return del(onSignal);
        process.kill(process.pid, "SIGUSR2");
        if (!persistent) postWhen(signal("SIGUSR2"), onSignal);
      });
      await run(() => {
        postWith({ when: signal("SIGUSR2"), persistent }, onSignal);
        process.kill(process.pid, "SIGUSR2");
      });
      await new Promise(setImmediate);
      expect(log).to.deep.equal(["trigger", "trigger", "trigger"]);
      expect(process.listenerCount("SIGUSR2")).to.equal(listeners);
    });
  }

  it("catches a signal that comes while its task is queued behind others", async () => {
    const onSignal = handlerOf(() => log.push(firedBy()) === 2 && del(onSignal));
    await run(() => {
      let heard = false;
      const busy = handlerOf(() => heard || post(busy));
      postWith({ when: signal("SIGUSR2"), persistent: true, priority: 9 }, onSignal);
      activate(onSignal);
      post(busy);
      expect(process.listenerCount("SIGUSR2")).to.equal(1);
      process.once("SIGUSR2", () => (heard = true));
      process.kill(process.pid, "SIGUSR2");
    });
    expect(log).to.deep.equal(["activate", "trigger"]);
  });

  describe("seen from outside", () => {
    it("carries an AsyncLocalStorage context only when asked", async () => {
      const storage = new AsyncLocalStorage();
      const read = handlerOf((name) => log.push([name, storage.getStore()]));
      await run(() =>
        storage.run("request", () => {
          post(read, "plain");
          postWith({ keepContext: true, after: 1 }, read, "kept");
        }),
      );
      storage.disable();
      expect(Object.fromEntries(log)).to.deep.equal({ plain: undefined, kept: "request" });
    });

    it("publishes counts and lag after each turn", async () => {
      const turns = [];
      const listener = (stats) => turns.push(stats);
      subscribe("relyloop:turn", listener);
      await run(() => {
        post(note, 1);
        post(handlerOf(() => del(note, 2)));
        postAfter(600_000, note, 2);
        expect(loopStats()).to.include({ pending: 3, runnable: 2, timers: 1, dispatched: 0 });
        spin(5);
      }).finally(() => unsubscribe("relyloop:turn", listener));
      expect(turns[0].lag).to.be.at.least(5);
      expect(turns.at(-1)).to.include({ pending: 0, runnable: 0, timers: 0, suspended: 0, dispatched: 2 });
    });

    it("dumps what is pending", () =>
      run(
        () => {
          postWith({ when: signal("SIGUSR2"), after: 600_000, persistent: true, keepAlive: false }, note, { id: 1 });
          postWith({ priority: 2 }, note, "two\nlines");
          expect(
            dumpPending()
              .replace(/\d{6} ms/, "N ms")
              .split("\n"),
          ).to.deep.equal([
            "Job.work('two\\nlines'): runnable, priority 2",
            "Job.work({ id: 1 }): waits for SIGUSR2, due in N ms, persistent, does not keep the loop alive",
          ]);
        },
        { monitor: false },
      ));
  });
});
