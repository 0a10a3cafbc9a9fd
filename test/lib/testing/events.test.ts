import { AsyncLocalStorage } from "node:async_hooks";
import { expect } from "chai";
import { activate, connect, deadline, firedBy, listen, onError, post, postAfter, postWhen, postWith } from "relyloop";
import { acceptable, readable, run, signal, stopAfterRunnable } from "relyloop";
import { explore, type ExploreOptions } from "relyloop/testing";
import { handlerOf } from "../loop/support.js";

/** What `main` notes, over all its schedules. */
async function outcomesOf(main: (note: (what: unknown) => void) => unknown, options?: ExploreOptions) {
  const outcomes = new Set<string>();
  const test = async () => {
    const notes: unknown[] = [];
    await run(() => main((what) => void notes.push(what)));
    outcomes.add(notes.join(" "));
  };
  expect((await explore(test, options)).exhaustive).to.equal(true);
  return [...outcomes].sort();
}

describe("the loop's events, under the explorer", () => {
  it("lets input or its time-out come first", async () => {
    const main = async (note) => {
      const listener = await listen({ port: 0 });
      const client = connect(listener.address);
      const greet = handlerOf(() => listener.accept()!.write("x"));
      const read = handlerOf(() => note(`${firedBy()}:${client.read() ?? ""}`));
      postWhen(acceptable(listener), greet);
      postWith({ when: readable(client), after: 1000 }, read);
    };
    const network = { resets: false };
    expect(await outcomesOf(main, { network })).to.deep.equal(["timeout:", "trigger:x"]);
    expect(await outcomesOf(main, { network, timers: "idle" })).to.deep.equal(["trigger:x"]);
  });

  it("lets a deadline pass before or after activate", async () => {
    const main = (note) => {
      const flush = handlerOf(() => note(firedBy()));
      const hurry = handlerOf(() => note(activate(flush)));
      postAfter(1000, flush);
      post(hurry);
    };
    expect(await outcomesOf(main)).to.deep.equal(["timeout false", "true activate"]);
  });

  it("replaces a deadline, and tells it in virtual time", async () => {
    const main = (note) => {
      const expire = handlerOf(() => note("expired"));
      const renew = handlerOf(() => {
        note(deadline(expire));
        postAfter(500, expire);
        note(deadline(expire));
      });
      postAfter(100, expire);
      postAfter(30, renew);
    };
    expect(await outcomesOf(main, { timers: "ordered" })).to.deep.equal(["70 500 expired"]);
  });

  it("ignores priorities, as the checker does", async () => {
    const main = (note) => [0, 9].forEach((priority) => postWith({ priority }, handlerOf(note), priority));
    expect(await outcomesOf(main)).to.deep.equal(["0 9", "9 0"]);
  });

  it("lets a signal come at any point, and installs no real listener", async () => {
    const listeners = process.listenerCount("SIGUSR2");
    const main = (note) => {
      postWhen(signal("SIGUSR2"), handlerOf(note), "signal");
      post(handlerOf(note), "task");
      expect(process.listenerCount("SIGUSR2")).to.equal(listeners);
    };
    expect(await outcomesOf(main)).to.deep.equal(["signal task", "task signal"]);
  });

  it("runs what was runnable at stopAfterRunnable in every order, and nothing else", async () => {
    const main = (note) => {
      const work = handlerOf((name) => (note(name), post(work, "posted later")));
      post(work, "a");
      post(work, "b");
      postAfter(10, work, "not due");
      stopAfterRunnable();
    };
    expect(await outcomesOf(main)).to.deep.equal(["a b", "b a"]);
  });

  it("gives an error to the hook, and goes on", async () => {
    const main = (note) => {
      onError((_, task) => note(task));
      post(handlerOf(() => expect.fail()));
      post(handlerOf(note), "other");
    };
    expect(await outcomesOf(main)).to.deep.equal(["Job.work other", "other Job.work"]);
  });

  it("carries an async context only when asked", async () => {
    const storage = new AsyncLocalStorage<string>();
    const main = (note) => {
      const tell = handlerOf((keepContext) => note(`${keepContext}:${storage.getStore()}`));
      storage.run("request", () =>
        [true, false].forEach((keepContext) => postWith({ keepContext }, tell, keepContext)),
      );
    };
    const outcomes = await outcomesOf(main).finally(() => storage.disable());
    expect(outcomes).to.deep.equal(["false:undefined true:request", "true:request false:undefined"]);
  });
});
