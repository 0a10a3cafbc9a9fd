import { stat } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { del, onError, pending, post, postAfter, posted, run, sleep, stop, stopAfterRunnable } from "relyloop";
import { handlerOf, rejectionOf, runProgram, spin } from "./support.js";

describe("run", () => {
  let log: unknown[];
  const note = handlerOf((what) => log.push(what));
  beforeEach(() => (log = []));

  it("runs main first, then each task once, in order", async () => {
    await run(() => {
      for (const name of ["a", "b", "a", "c"]) post(note, name);
      del(note, "b");
      log.push("main");
    });
    expect(log).to.deep.equal(["main", "a", "c"]);
  });

  it("waits for an async main, and for async handlers", async () => {
    const slow = handlerOf(async () => {
      await delay(5);
      post(note, "late");
    });
    await run(async () => {
      await delay(5);
      post(slow);
    });
    expect(log).to.deep.equal(["late"]);
  });

  it("runs what a task's microtasks post", async () => {
    await run(() => post(handlerOf(() => queueMicrotask(() => post(note, "from a microtask")))));
    expect(log).to.deep.equal(["from a microtask"]);
  });

  it("lets microtasks drain after an async handler and after a sleep", async () => {
    const first = handlerOf(async () => {
      await null;
      await null;
      log.push("first");
    });
    await run(async () => {
      post(first);
      post(note, "second");
      await Promise.all([sleep(0).then(() => log.push("woken")), postAfter(0, note, "timer")]);
    });
    expect(log).to.deep.equal(["first", "second", "woken", "timer"]);
  });

  it("starts each task with nothing posted, and out of the set", async () => {
    const check = handlerOf(() => log.push([pending(check), posted(note, "x"), pending(note, "x")]));
    await run(() => {
      post(check);
      post(note, "x");
    });
    expect(log).to.deep.equal([[false, false, true], "x"]);
  });

  it("rejects with what leaves main, a task or an async task, and runs nothing more", async () => {
    const error = new Error("broken");
    const fail = () => {
      throw error;
    };
    for (const start of [fail, () => post(handlerOf(fail)), () => post(handlerOf(async () => fail()))]) {
      const main = () => {
        postAfter(60_000, note, "never");
        start();
        post(note, "never either");
      };
      expect(await rejectionOf(run(main))).to.equal(error);
    }
    expect(log).to.deep.equal([]);
  });

  it("keeps overlapping and nested runs apart", async () => {
    const main = (name, ms) => async () => {
      postAfter(ms + 20, note, name);
      await delay(ms);
      log.push(["a", "b", "inner"].filter((other) => other !== name && pending(note, other)));
    };
    await Promise.all([run(main("a", 1)), run(main("b", 3))]);
    await run(async () => {
      postAfter(60_000, note, "a");
      await run(main("inner", 1));
      expect(del(note, "a")).to.equal(true);
    });
    expect(log.filter(Array.isArray)).to.deep.equal([[], [], []]);
    expect(log).to.include.members(["a", "b", "inner"]);
  });

  for (const monitor of [false, "light", true] as const) {
    for (const kind of ["quick", "slow", "async"]) {
      it(`is not starved by a ${kind} handler that posts itself for ever (monitor: ${monitor})`, async () => {
        const forever = handlerOf(() => {
          if (kind === "slow") spin(2);
          if (log.length < 3) post(forever);
          return kind === "async" ? Promise.resolve() : undefined;
        });
        const main = () => {
          post(forever);
          postAfter(3, note, "our timer");
          setTimeout(() => log.push("Node's timer"), 3);
          stat(".", () => log.push("I/O"));
        };
        await run(main, { monitor });
        expect(log).to.have.members(["our timer", "Node's timer", "I/O"]);
      });
    }
  }

  it("stops after the running task", async () => {
    await run(() => {
      post(handlerOf(() => (stop(), log.push("finishes"))));
      post(note, "never");
      postAfter(60_000, note, "nor this");
    });
    expect(log).to.deep.equal(["finishes"]);
  });

  it("stops after what is runnable", async () => {
    await run(() => {
      post(handlerOf(() => (stopAfterRunnable(), post(note, "too late"), del(note, "deleted"))));
      for (const name of ["a", "deleted", "b"]) post(note, name);
      postAfter(60_000, note, "waits");
    });
    expect(log).to.deep.equal(["a", "b"]);
  });

  it("gives errors to the hook and goes on", async () => {
    await run(() => {
      onError((error, task) => log.push(`${task}: ${error}`));
      post(handlerOf(() => JSON.parse("{")));
      post(handlerOf(() => Promise.reject("refused")));
      post(note, "goes on");
    });
    expect(log[0]).to.match(/^Job\.work: SyntaxError/);
    expect(log.slice(1)).to.deep.equal(["Job.work: refused", "goes on"]);
  });

  it("rejects with what the hook throws", async () => {
    const main = () => {
      onError(() => expect.fail("from the hook"));
      post(handlerOf(() => JSON.parse("{")));
    };
    expect((await rejectionOf(run(main))).message).to.equal("from the hook");
  });
});

describe("the default loop", () => {
  const program = (body: string) =>
    runProgram(`
      import { del, handler, post, postAfter, postWith, signal, stop } from "relyloop";
      const { say, fail, halt } = new (class {
        @handler say(text) { console.log(text); }
        @handler fail() { throw new Error("out of a task"); }
        @handler halt() { stop(); setTimeout(() => post(this.say, "late"), 5); }
      })();
      ${body}`);

  it("runs by itself, and holds the process only for tasks that keep it alive", () => {
    const { status, stdout } = program(`
      post(say, "now");
      postAfter(20, say, "later");
      postAfter(2 ** 40, say, "deleted");
      postWith({ after: 600_000, keepAlive: false }, say, "never");
      postWith({ when: signal("SIGTERM"), keepAlive: false }, say, "nor this");
      setTimeout(() => del(say, "deleted"), 30);`);
    expect([status, stdout]).to.deep.equal([0, "now\nlater"]);
  });

  it("makes an error an uncaught exception before another task runs", () => {
    const { status, stdout, stderr } = program(`post(fail); post(say, "never");`);
    expect([status, stdout]).to.deep.equal([1, ""]);
    expect(stderr).to.contain("out of a task");
  });

  it("goes on if the process survives the exception", () => {
    const { stdout } = program(`process.on("uncaughtException", () => {}); post(fail); post(say, "next");`);
    expect(stdout).to.equal("next");
  });

  it("lets the process end after stop, and warns of a later post", () => {
    const { status, stdout, stderr } = program(`post(halt); postAfter(600_000, say, "never");`);
    expect([status, stdout]).to.deep.equal([0, ""]);
    expect(stderr).to.contain("was posted after stop()");
  });

  it("gives a signal its usual effect back", () => {
    const { signal } = program(`
      postWith({ when: signal("SIGTERM") }, say, "never");
      del(say, "never");
      postAfter(600_000, say, "holds the process");
      process.kill(process.pid, "SIGTERM");`);
    expect(signal).to.equal("SIGTERM");
  });
});
