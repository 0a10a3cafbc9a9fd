import assert from "node:assert";
import { stat } from "node:fs/promises";
import { expect } from "chai";
import fc from "fast-check";
import { sleep } from "relyloop";
import { checkLinearizable, choose, Failure, LostReply, Store } from "relyloop/testing";
import { DeafMailbox, Guarded, Mailbox, PlainMailbox } from "./objects.js";
import { callsOf, failureOf, rejectionOf } from "./support.js";

const failing = (options: Parameters<typeof checkLinearizable<never>>[0] | object) =>
  failureOf((replay) => checkLinearizable({ ...options, ...replay } as never));

class Racy {
  count = 0;
  async increment() {
    const count = this.count;
    await sleep(0);
    this.count = count + 1;
  }
  async read() {
    return this.count;
  }
}

describe("checkLinearizable", () => {
  it("finds a lost update with the fewest calls, and shows them as a table", async () => {
    const failure = await failing({ create: () => new Racy(), calls: [["increment"], ["read"]] });
    expect(failure.rule).to.equal("linearizability");
    expect(failure.message).to.include(
      [
        "  The longest order that fits is increment(), increment().",
        "  Next, read() of client 1 returned 1, where the object alone returned 2.",
        "",
        "  client 1  increment()  returned undefined  |---|",
        "  client 2  increment()  returned undefined    |---|",
        "  client 1  read()       returned 1                  |-|",
      ].join("\n"),
    );
  });

  it("states its bounds", async () => {
    const options = { create: () => new Guarded(), calls: [["increment"]] as const, concurrency: 2, setup: 0 };
    expect(await checkLinearizable(options)).to.deep.equal({
      scenarios: 2,
      schedules: 3,
      exhaustive: true,
      bounds:
        "No violation in 2 scenarios of up to 2 clients after up to 0 earlier calls. 3 schedules ran, which cover each of them completely.",
    });
    const cutShort = await checkLinearizable({ ...options, maxSchedules: 2 });
    expect(cutShort).to.include({ schedules: 2, exhaustive: false });
    expect(cutShort.bounds).to.include("cover 1 of them");
  });

  it("says so if no call could show a lost update", async () => {
    const { bounds } = await checkLinearizable({ create: Racy, calls: [["increment"]], concurrency: 2 });
    expect(bounds).to.include("No call returns a value");
  });

  it("takes classes, as well as functions that make objects", async () => {
    class PlainCounter {
      count = 0;
      increment = () => void this.count++;
      read = () => this.count;
    }
    const failure = await failing({ create: Racy, model: PlainCounter, calls: [["increment"], ["read"]] });
    expect(failure.message).to.include("returned 1, where the model returned 2");
  });

  it("finds with a model what the object does wrong even alone", async () => {
    class Backwards extends Mailbox {
      override async put(item: number) {
        this.items.unshift(item);
      }
    }
    const options = {
      create: () => new Backwards(),
      calls: [
        ["put", 1],
        ["put", 2],
      ] as const,
      after: [["take"]] as const,
    };
    await checkLinearizable(options);
    expect(callsOf(await failing({ ...options, model: () => new PlainMailbox() }))).to.have.length(3);
  });

  it("lets an object that is its own model choose", async () => {
    const result = await checkLinearizable({
      create: async () => ({ roll: async () => choose(1, 2) }),
      calls: [["roll"]],
      concurrency: 2,
    });
    expect(result.exhaustive).to.equal(true);
  });

  it("compares errors, but takes a failed assertion for a failure", async () => {
    const create = () => ({
      refuse: async (): Promise<void> => Promise.reject(new RangeError("no")),
      fail: async () => assert.fail(),
    });
    const throwing = (error: Error) => () => ({ refuse: () => assert.fail(error) });
    await checkLinearizable({ create, calls: [["refuse"]], model: throwing(new RangeError("no")) });
    const failure = await failing({ create, calls: [["refuse"]], model: throwing(new Error("other")) });
    expect(failure.message).to.include("threw RangeError: no, where the model threw Error: other");
    expect((await failing({ create, calls: [["fail"]] })).rule).to.equal("assert");
  });

  for (const [name, model] of [
    ["a model", () => new PlainMailbox()],
    ["no model", undefined],
  ] as const) {
    it(`tells waiting from hanging, with ${name}`, async () => {
      const options = { calls: [["put", 1], ["take"]] as const, model, concurrency: 2 };
      expect((await checkLinearizable({ create: () => new Mailbox(), ...options })).exhaustive).to.equal(true);
      const failure = await failing({ create: () => new DeafMailbox(), ...options });
      expect(failure.rule).to.equal("deadlock");
      expect(callsOf(failure)).to.have.members(["put(1)", "take()"]);
      expect(failure.timeline.stuck.map(({ call }) => call)).to.deep.equal(["DeafMailbox.take"]);
    });
  }

  describe("with lost replies", () => {
    class Counter {
      store = new Store<number>({ initial: { n: 0 }, lostReplies: 1 });
      constructor(readonly retries: boolean) {}
      async increment() {
        for (;;) {
          try {
            const n = await this.read();
            if (await this.store.compareAndSet("n", n, n + 1)) return;
          } catch (error) {
            if (!(this.retries && error instanceof LostReply)) throw new Error("increment failed", { cause: error });
          }
        }
      }
      async read() {
        return (await this.store.get("n"))!;
      }
    }
    const options = { calls: [["increment"], ["read"]] as const, concurrency: 2, storeOnly: true };

    it("lets a call that gives up count or not", async () => {
      expect((await checkLinearizable({ create: () => new Counter(false), ...options })).exhaustive).to.equal(true);
    });

    it("finds a retry that counts twice", async () => {
      const failure = await failing({ create: () => new Counter(true), ...options });
      expect(callsOf(failure)).to.deep.equal(["increment()", "read()"]);
      expect(failure.message).to.include("lost its reply");
    });
  });

  describe("storeOnly", () => {
    const operation = fc.tuple(fc.constantFrom("get", "get", "set", "set", "swap"), fc.constantFrom("x", "x", "y"));
    const lone = fc.tuple(fc.constantFrom("set", "swap", "race"), fc.constant("x"));
    const program = fc.tuple(fc.tuple(operation, operation), fc.oneof(fc.tuple(operation, operation), fc.tuple(lone)));

    class Machine {
      #store = new Store<number>({ initial: { x: 0, y: 0 } });
      #methods: [string, string][][];
      constructor(methods: [string, string][][]) {
        this.#methods = methods;
      }
      async call(method: number) {
        const store = this.#store;
        let value = 0;
        for (const [kind, key] of this.#methods[method]) {
          if (kind === "get") value = 2 * value + (await store.get(key))!;
          else if (kind === "set") await store.set(key, value + method + 1);
          else if (kind === "swap") value = Number(await store.compareAndSet(key, value, value + 1));
          else value = (await Promise.race([store.get(key), sleep(0)])) ?? -1;
        }
        return value;
      }
    }

    it("changes no verdict on random programs, and runs fewer schedules", async () => {
      const seen = { passed: 0, failed: 0 };
      const property = fc.asyncProperty(program, async (methods) => {
        const options = {
          create: () => new Machine(methods),
          calls: [
            ["call", 0],
            ["call", 1],
          ] as const,
          concurrency: 2,
          setup: 0,
          after: [],
        };
        const search = (storeOnly: boolean) =>
          checkLinearizable({ ...options, storeOnly }).catch((error) =>
            error instanceof Failure ? undefined : Promise.reject(error),
          );
        const [reduced, full] = [await search(true), await search(false)];
        expect(reduced?.exhaustive).to.equal(full?.exhaustive);
        if (full) expect(reduced!.schedules).to.be.at.most(full.schedules);
        seen[full ? "passed" : "failed"] += 1;
      });
      await fc.assert(property, { seed: 3, numRuns: 40 });
      expect(Math.min(seen.passed, seen.failed)).to.be.above(5);
    });

    it("is refused of an object whose fields change", async () => {
      const error = await rejectionOf(
        checkLinearizable({ create: () => new Guarded(), calls: [["increment"]], storeOnly: true }),
      );
      expect(error.message).to.include('a call changes the object\'s field "held"');
    });
  });

  it("does not pass an object whose calls it can't get to return", async () => {
    const check = (call: () => Promise<unknown>) =>
      rejectionOf(checkLinearizable({ create: () => ({ call }), calls: [["call"]] }));
    expect((await check(() => stat("."))).code).to.equal("ERR_RELYLOOP_UNCONTROLLED");
    expect((await check(() => new Promise(() => {}))).message).to.include("None of the calls returns");
  });

  it("refuses bad options", async () => {
    const complaint = async (options: object) =>
      (await rejectionOf(checkLinearizable({ create: () => new Racy(), calls: [["read"]], ...options }))).message;
    expect(await complaint({ calls: ["read"] })).to.include("calls must be an array of calls");
    expect(await complaint({ calls: [] })).to.include("calls must be");
    expect(await complaint({ calls: [["write"]] })).to.include('The object has no method "write"');
    expect(await complaint({ create: undefined })).to.include("create must be a function");
    expect(await complaint({ concurrency: 7 })).to.include("from 1 to 6");
    expect(await complaint({ calls: Array(9).fill(["read"]), setup: 8 })).to.include(
      "too many for each to get a schedule",
    );
    expect(await complaint({ replay: "r1..000019" })).to.include("no longer fits");
  });
});
