import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import fc from "fast-check";
import { BLOCKED, checkHistory, Recorder, type RecordedCall } from "relyloop/testing";

class Table {
  cells: Record<string, number> = {};
  get(key: string) {
    return this.cells[key] ?? 0;
  }
  set(key: string, value: number) {
    this.cells[key] = value;
  }
  add(key: string, value: number) {
    return (this.cells[key] = this.get(key) + value);
  }
  take(key: string) {
    return this.get(key) === 0 ? BLOCKED : this.cells[key]--;
  }
}

class PrivateTable {
  #table = new Table();
  get(key: string) {
    return this.#table.get(key);
  }
  set(key: string, value: number) {
    return this.#table.set(key, value);
  }
  add(key: string, value: number) {
    return this.#table.add(key, value);
  }
  take(key: string) {
    return this.#table.take(key);
  }
}

const model = () => new Table();
const keyOf = (call: RecordedCall) => call.args[0];
const check = (calls: RecordedCall[], options = {}) => checkHistory({ version: 1, calls }, { model, ...options });
const apply = (table: Table, { method, args }: RecordedCall) =>
  table[method as "add"](...(args as [string, number])) as unknown;

/** Tries every order of every subset that has all the finished calls. */
function bruteForce(left: RecordedCall[], order: RecordedCall[] = []): boolean {
  const table = new Table();
  const fits = (call: RecordedCall, result: unknown) =>
    result !== BLOCKED && (call.end === undefined || result === call.result);
  if (!order.every((call) => fits(call, apply(table, call)))) return false;
  if (left.every((call) => call.end === undefined)) return true;
  return left.some(
    (call, i) =>
      left.every((other) => (other.end ?? Infinity) >= call.start) &&
      bruteForce(left.toSpliced(i, 1), [...order, call]),
  );
}

/** A history that really happened, of which a few results are then changed. */
const history = fc
  .array(
    fc.record({
      method: fc.constantFrom("get", "set", "add", "take"),
      args: fc.tuple(fc.constantFrom("x", "x", "y"), fc.integer({ min: 1, max: 2 })),
      before: fc.nat(3),
      after: fc.nat(3),
      fate: fc.constantFrom("true", "true", "true", "true", "unanswered", "dropped", "off by one"),
    }),
    { minLength: 3, maxLength: 8 },
  )
  .map((events) => {
    const table = new Table();
    return events.map(({ method, args, before, after, fate }, time): RecordedCall => {
      const call = { method, args, start: time - before };
      const result = fate === "dropped" ? BLOCKED : apply(table, call);
      if (result === BLOCKED || fate === "unanswered") return call;
      return {
        ...call,
        end: time + after,
        result: fate === "off by one" && result !== undefined ? Number(result) + 1 : result,
      };
    });
  });

describe("checkHistory", () => {
  it("agrees with brute force, whole, by key, and with a model that it can't copy", () => {
    const counts = { linearizable: 0, "not linearizable": 0 };
    const property = fc.property(history, (calls) => {
      const verdict = bruteForce(calls) ? "linearizable" : "not linearizable";
      counts[verdict] += 1;
      for (const options of [{}, { keyOf }, { model: () => new PrivateTable() }])
        expect(check(calls, options).verdict).to.equal(verdict);
    });
    fc.assert(property, { seed: 8, numRuns: 1000 });
    expect(Math.min(...Object.values(counts))).to.be.above(150);
  });

  const stale: RecordedCall[] = [
    { client: "alice", method: "set", args: ["x", 1], start: 0, end: 2 },
    { client: "bob", method: "get", args: ["x"], start: 3, end: 4, result: 0 },
  ];

  it("shows the calls that no order explains", () => {
    const { verdict, message, failure } = check(stale, { keyOf });
    expect([verdict, failure?.rule]).to.deep.equal(["not linearizable", "linearizability"]);
    expect(message.split("\n")).to.deep.equal([
      "No order of these calls, one at a time, gives their results  [linearizability]",
      '  The longest order that fits is set("x", 1).',
      '  Next, get("x") of bob returned 0, where the model returned 1.',
      "",
      '  alice  set("x", 1)  returned undefined  |-|',
      '  bob    get("x")     returned 0              |-|',
      "",
      'In a recorded history of 2 calls, at the key "x".',
    ]);
  });

  it("is not misled by state that a copy would share or lose", () => {
    const hidden = new WeakMap<object, Table>();
    class Indirect {
      constructor() {
        hidden.set(this, new Table());
      }
      get(key: string) {
        return hidden.get(this)!.get(key);
      }
      set(key: string, value: number) {
        hidden.get(this)!.set(key, value);
      }
    }
    const closure = () => {
      const table = new Table();
      return { get: (key: string) => table.get(key), set: (key: string, value: number) => table.set(key, value) };
    };
    for (const model of [() => new Indirect(), closure]) {
      expect(check(stale, { model }).verdict).to.equal("not linearizable");
      expect(check([{ ...stale[0], end: 9 }, stale[1]], { model }).verdict).to.equal("linearizable");
    }
  });

  it("copes with a long history, and with many calls that never returned", () => {
    const calls: RecordedCall[] = Array.from({ length: 20_000 }, (_, i) => ({
      method: "add",
      args: ["x", 1],
      start: i,
      end: i + 2,
      result: i + 1,
    }));
    expect(check(calls).verdict).to.equal("linearizable");
    const lost = Array.from({ length: 40 }, (_, i) => ({ method: "set", args: ["x", i + 2], start: 0 }));
    expect(check([...lost, ...stale]).verdict).to.equal("not linearizable");
  });

  describe("on a log that many clients append to", () => {
    let made = 0;
    class Logs {
      texts = new Map<string, string>();
      append(key: string, text: string) {
        made += 1;
        this.texts.set(key, this.read(key) + text);
      }
      read(key: string) {
        return this.texts.get(key) ?? "";
      }
    }
    /** Twelve appends overlap, and took effect in the reverse order of their ends. */
    const crowd = (key: string, result = "lkjihgfedcba"): RecordedCall[] => [
      ...[..."abcdefghijkl"].map((text, i) => ({ method: "append", args: [key, text], start: 0, end: 1 + i })),
      { method: "read", args: [key], start: 20, end: 21, result },
    ];
    beforeEach(() => (made = 0));

    it("takes the order from a later read, and doesn't try the 479 million", () => {
      expect(check(crowd("x"), { model: Logs }).verdict).to.equal("linearizable");
      expect(made).to.be.below(500);
    });

    it("does no more work for a refutation at one key because another may take longer", () => {
      const calls = [...crowd("hard", "none"), { method: "read", args: ["easy"], start: 0, end: 1, result: "?" }];
      expect(check(calls, { model: Logs, keyOf, timeout: 100_000 }).verdict).to.equal("not linearizable");
      expect(made).to.be.below(2000);
    });
  });

  it("says undecided of a history that is too hard, and still finds a violation at another key", () => {
    const hard: RecordedCall[] = Array.from({ length: 40 }, (_, i) => ({
      method: "add",
      args: ["y", 2 ** i],
      start: 0,
    }));
    hard.push({ method: "get", args: ["y"], start: 1, end: 2, result: -1 });
    const { verdict, message } = check(hard, { timeout: 50 });
    expect(verdict).to.equal("undecided");
    expect(message).to.include("ran out of its 50 milliseconds");
    expect(check([...hard, ...stale], { timeout: 100, keyOf }).verdict).to.equal("not linearizable");
  });

  it("refuses what is not a history, and a model that doesn't suit it", () => {
    const call = { method: "get", args: ["x"], start: 1 };
    expect(() => checkHistory({ version: 2, calls: [] } as never, { model })).to.throw(TypeError, "version");
    expect(() => check([{ ...call, ended: 2 } as never])).to.throw(TypeError, /calls\/0.*"ended"/);
    expect(() => check([{ ...call, result: 2 }])).to.throw(TypeError, "end");
    expect(() => check([{ ...call, end: 0 }])).to.throw(RangeError, "ends before it starts");
    expect(() => check([{ ...call, method: "put" }])).to.throw('The model has no method "put"');
    expect(() => check([{ ...call, end: 2 }], { model: () => ({ get: async () => 0 }) })).to.throw(
      "must be synchronous",
    );
    const shared = new Table();
    expect(() => check([call], { model: () => shared })).to.throw("a new object each time");
  });
});

describe("Recorder", () => {
  class Remote {
    #table = new Table();
    async add(key: string, value: number) {
      const before = this.#table.get(key);
      await delay(1);
      this.#table.set(key, before + value);
      return before + value;
    }
    async set(key: string, value: number) {
      this.#table.set(key, value);
      throw new Error(value < 0 ? "negative" : "timed out");
    }
  }

  it("records a real run as JSON that shows a lost update", async () => {
    const recorder = new Recorder();
    const remote = new Remote();
    const [alice, bob] = [recorder.record(remote, "alice"), recorder.record(remote, "bob")];
    const verdict = () => checkHistory(JSON.parse(JSON.stringify(recorder.history)), { model }).verdict;
    await alice.set("x", 5).catch(() => {});
    expect(await bob.add("x", 1)).to.equal(6);
    expect(verdict()).to.equal("linearizable");
    await Promise.all([alice.add("x", 1), bob.add("x", 1)]);
    expect(verdict()).to.equal("not linearizable");
  });

  it("ends a call at an error only if that is the object's answer", async () => {
    const recorder = new Recorder({ definite: (error) => (error as Error).message === "negative" });
    const remote = recorder.record(new Remote());
    await Promise.allSettled([remote.set("x", -1), remote.set("x", 1)]);
    expect(JSON.parse(JSON.stringify(recorder.history.calls))).to.deep.equal([
      { client: 1, method: "set", args: ["x", -1], start: 0, end: 2, error: "Error: negative" },
      { client: 1, method: "set", args: ["x", 1], start: 1 },
    ]);
  });
});
