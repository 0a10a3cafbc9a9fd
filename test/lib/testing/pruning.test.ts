import assert from "node:assert";
import { expect } from "chai";
import fc from "fast-check";
import { sleep } from "relyloop";
import { choose, explore, interleave, leadsTo, Store, type ExploreOptions } from "relyloop/testing";
import { failureOf, rejectionOf } from "./support.js";

/** `PRUNING_RUNS=2000` makes a campaign of it. */
const RUNS = Number(process.env.PRUNING_RUNS ?? 40);
const times = <T>(count: number, start: (index: number) => T) =>
  Promise.all(Array.from({ length: count }, (_, index) => start(index)));

function worldOf(lostReplies: number) {
  const variables = { x: 0, cells: [0, 0] };
  const store = new Store<number>({ lostReplies });
  const cellAt = (index: number) =>
    interleave(
      {
        swap: (value: number) => variables.cells.splice(index, 1, value)[0],
        async slowAdd(value: number) {
          const old = variables.cells[index];
          await store.get("z");
          return (variables.cells[index] = old + value);
        },
      },
      { rejections: index === 0 ? lostReplies : 0 },
    );
  return { variables, store, cells: [cellAt(0), cellAt(1)], timer: undefined as NodeJS.Timeout | undefined };
}

/** `at` picks one of two keys or objects, and `value` is the task's number plus what its last operation gave. */
type Operation = (world: ReturnType<typeof worldOf>, at: number, value: number) => unknown;

const ISOLATED: Record<string, Operation> = {
  get: ({ store }, at) => store.get(at),
  set: ({ store }, at, value) => store.set(at, value),
  compareAndSet: ({ store }, at, value) => store.compareAndSet(at, undefined, value),
  add: ({ store }, _, value) => store.add(value),
  setIfOdd: ({ store }, at, value) => value % 2 === 1 && store.set(at, value),
  setUnawaited: ({ store }, at, value) => void store.set(at, value).catch(() => {}),
  swap: ({ cells }, at, value) => cells[at].swap(value),
  slowAdd: ({ cells }, at, value) => cells[at].slowAdd(value),
  choose: () => choose(1, 2),
  sleep: (_, at) => sleep(at * 5),
  race: ({ store }, at) => Promise.race([store.get(at).then(() => 1), store.get("z").then(() => 2)]),
  timeOut: ({ store }, at) =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, 3, 7);
      void store.get(at).then((value) => (clearTimeout(timer), resolve(value)));
    }),
};
const WITH_PLAIN_STATE: Record<string, Operation> = {
  ...ISOLATED,
  read: ({ variables }) => variables.x,
  write: ({ variables }, _, value) => void (variables.x = value),
};
const SHARING: Record<string, Operation> = {
  ...WITH_PLAIN_STATE,
  arm: (world, at, value) => void (world.timer = setTimeout(() => (world.variables.x = value), 2 + at).unref()),
  disarm: (world) => clearTimeout(world.timer),
};

function programs(operations: Record<string, Operation>) {
  const task = (maxLength: number) =>
    fc.array(fc.tuple(fc.constantFrom(...Object.keys(operations)), fc.nat(1)), { minLength: 1, maxLength });
  return fc.record({
    tasks: fc.oneof(fc.tuple(task(3), task(3)), fc.tuple(task(2), task(1), task(1))),
    lostReplies: fc.constantFrom(0, 0, 0, 1),
    timers: fc.constantFrom("any", "any", "ordered", "idle"),
    seed: fc.nat(1000),
  });
}

async function outcomesOf({ tasks, lostReplies, timers, seed }, options: ExploreOptions, withShared = false) {
  const outcomes = new Set<string>();
  let world: ReturnType<typeof worldOf>;
  const test = async () => {
    const own = (world = worldOf(lostReplies));
    const results = await times(tasks.length, async (index) => {
      const seen: unknown[] = [];
      for (const [name, at] of tasks[index]) {
        const result = SHARING[name](own, at, index + 1 + (Number(seen.at(-1)) || 0));
        seen.push(result instanceof Promise ? await result.catch(() => "lost") : result);
      }
      return seen;
    });
    const last = await own.store.get(0);
    outcomes.add(JSON.stringify([results, last, own.variables]));
  };
  const shared = withShared ? () => world.variables : undefined;
  const result = await explore(test, { timers, seed, maxSchedules: RUNS > 100 ? 4000 : 600, shared, ...options });
  return { ...result, outcomes: [...outcomes].sort() };
}

describe("a pruned search", () => {
  const kinds = [
    ["with no promise", SHARING, { prune: true }, false],
    ["under storeOnly", ISOLATED, { storeOnly: true }, false],
    ["given what is shared", WITH_PLAIN_STATE, {}, true],
  ] as const;
  for (const [name, operations, options, withShared] of kinds) {
    it(`has the outcomes of the full one, ${name}`, async () => {
      const totals = { full: 0, pruned: 0 };
      const property = fc.asyncProperty(programs(operations), async (program) => {
        const full = await outcomesOf(program, { prune: false });
        const pruned = await outcomesOf(program, options, withShared);
        if (pruned.exhaustive) expect(pruned.outcomes).to.include.members(full.outcomes);
        if (!full.exhaustive) return;
        expect([pruned.exhaustive, pruned.outcomes]).to.deep.equal([true, full.outcomes]);
        totals.full += full.schedules;
        totals.pruned += pruned.schedules;
      });
      await fc.assert(property, { numRuns: RUNS, seed: RUNS });
      expect(totals.pruned).to.be.below(totals.full * 0.75);
    }).timeout(60_000 + RUNS * 1500);
  }

  const increment = async (store: Store<number>, key: string | number) =>
    store.set(key, ((await store.get(key)) ?? 0) + 1);

  it("exhausts ten tasks on separate keys, or on separate objects", async () => {
    const onKeys = async () => {
      const store = new Store<number>();
      await times(10, (key) => increment(store, key));
      assert.deepEqual(await times(10, (key) => store.get(key)), Array(10).fill(1));
    };
    const onObjects = () =>
      times(10, async () => {
        const map = interleave(new Map([["n", 0]]));
        await map.set("n", (await map.get("n"))! + 1);
      });
    expect(await explore(onKeys, { storeOnly: true, maxSchedules: 100 })).to.include({ exhaustive: true });
    expect(await explore(onObjects, { storeOnly: true })).to.deep.equal({ schedules: 1, exhaustive: true });
  });

  it("finds the two among ten that share a key, with a string that replays with or without the promise", async () => {
    const test = async () => {
      const store = new Store<number>();
      await times(10, (key) => increment(store, key % 9));
      assert.equal(await store.get(0), 2);
    };
    const { replay } = await failureOf((options) => explore(test, { storeOnly: true, ...options }));
    expect(await rejectionOf(explore(test, { replay }))).to.include({ rule: "assert" });
  });

  it("takes functions that are wrapped one by one to share their variables", async () => {
    const test = async () => {
      let value = 0;
      const [get, put] = [interleave(() => value), interleave((next: number) => (value = next))];
      const [, seen] = await Promise.all([put(1), get()]);
      assert.equal(seen, 1);
    };
    expect(await rejectionOf(explore(test, { storeOnly: true }))).to.include({ rule: "assert" });
  });

  it("keeps the orders that leadsTo can tell apart", async () => {
    const test = () => {
      const [store, done] = [new Store(), [false, false]];
      leadsTo(
        () => done[1] && !done[0],
        () => false,
      );
      return times(2, (key) => store.get(key).then(() => (done[key] = true)));
    };
    expect(await rejectionOf(explore(test, { storeOnly: true }))).to.include({ rule: "leadsTo" });
  });

  it("leaves out the orders of a store's operations by itself, once a search is large", async () => {
    const test = () => {
      const store = new Store<number>();
      return times(3, (key) => increment(store, key));
    };
    expect(await explore(test)).to.deep.equal({ schedules: 90, exhaustive: true });
    expect(await explore(test, { prune: false, maxSchedules: 200 })).to.include({ exhaustive: false });
  });

  it("does not take two states for one because the shared value is the same", async () => {
    let count = 0;
    const test = async () => {
      count = 0;
      await times(2, async () => {
        await sleep(0);
        const seen = count;
        await sleep(0);
        count = seen + 1;
      });
      assert.notEqual(count, wrong);
    };
    let wrong = 0;
    for (wrong of [1, 2]) expect(await rejectionOf(explore(test, { shared: () => count }))).to.have.property("rule");
  });

  it("refuses a shared value that it can't read, and two promises at once", async () => {
    const test = () => times(2, sleep);
    expect((await rejectionOf(explore(test, { shared: () => ({ test }) }))).message).to.include("plain data");
    expect(await rejectionOf(explore(test, { shared: () => 1, storeOnly: true }))).to.be.instanceOf(TypeError);
  });

  it("notices a test that is not deterministic", async () => {
    let runs = 0;
    const test = async () => {
      const store = new Store();
      await store.get(0);
      await times(2 + runs++, () => store.set(0, 1));
    };
    expect(await rejectionOf(explore(test, { storeOnly: true }))).to.include({ code: "ERR_RELYLOOP_NONDETERMINISTIC" });
  });
});
