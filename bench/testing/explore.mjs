// The explorer beside fast-check's scheduler, on the same programs. Run `npm run build` first.
//   node --expose-gc bench/testing/explore.mjs [speed] [bugs] [hard] [pruning] [memory]
import assert from "node:assert";
import fc from "fast-check";
import { sleep } from "relyloop";
import { explore, Failure, interleave, Store } from "relyloop/testing";
import { reorder, twostage } from "./hard-bugs.mjs";

const STRATEGIES = ["exhaustive", "random", "pct", "uniform"];
const ROUNDS = 5;

const times = (count, start) => Promise.all(Array.from({ length: count }, (_, i) => start(i)));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const row = (...cells) =>
  console.log(cells.map((cell, i) => (i ? String(cell).padStart(16) : cell.padEnd(34))).join(""));

// Each program takes `pause`, which gives the scheduler a turn.
const workers = (count, pauses) => (pause) =>
  times(count, async () => {
    for (let i = 0; i < pauses; i++) await pause();
  });

const CORRECT = {
  "4 calls of 3 awaits": workers(4, 3),
  "5 calls of 10 awaits": workers(5, 10),
  "20 calls of 2 awaits": workers(20, 2),
};

const BROKEN = {
  async "lost update"(pause) {
    let count = 0;
    await times(2, async () => {
      await pause();
      const seen = count;
      await pause();
      count = seen + 1;
    });
    assert.equal(count, 2);
  },
  async "5 replies in reverse order"(pause) {
    const order = [];
    await times(5, (i) => pause().then(() => order.push(i)));
    assert.notEqual(order.join(""), "43210");
  },
  async "one call overtaken 12 times"(pause) {
    let progress = 0;
    const slow = pause().then(() => assert(progress < 12));
    await Promise.all([slow, workers(1, 12)(() => pause().then(() => progress++))]);
  },
  async "a narrow window, among 3 others"(pause) {
    let phase = 0;
    const check = async () => {
      await pause();
      const before = phase;
      await pause();
      assert(before !== 6 || phase !== 8);
    };
    await Promise.all([check(), workers(1, 10)(() => pause().then(() => phase++)), workers(3, 4)(pause)]);
  },
};

const ours = (program, options) => explore(() => program(() => sleep(0)), options);
const theirs = (program, options) =>
  fc.check(
    fc.asyncProperty(fc.scheduler(), async (s) => void (await s.waitFor(program(() => s.schedule(Promise.resolve()))))),
    { endOnFailure: true, ...options },
  );

async function rate(count, run) {
  const start = process.cpuUsage();
  assert.equal(await run(), count);
  const { user, system } = process.cpuUsage(start);
  return (1e6 * count) / (user + system);
}

async function speed() {
  row("Schedules a second", "fast-check", ...STRATEGIES);
  for (const [name, program] of Object.entries(CORRECT)) {
    const count = 2000;
    const runs = [
      async () => (await theirs(program, { numRuns: count })).numRuns,
      ...STRATEGIES.map((strategy) => async () => (await ours(program, { strategy, maxSchedules: count })).schedules),
    ];
    const samples = runs.map(() => []);
    for (let round = 0; round < ROUNDS; round++)
      for (const [i, run] of runs.entries()) samples[i].push(await rate(count, run));
    const [peer, ...own] = samples.map(median);
    row(name, Math.round(peer), ...own.map((value) => `${Math.round(value)} (${(value / peer).toFixed(1)} ×)`));
  }
}

const bugs = () => firstFailures(BROKEN, 21, 2000);

const hard = () =>
  firstFailures(
    {
      "reorder, 10 tasks": reorder(10),
      "twostage, 10 tasks": twostage(10),
      "reorder, 10 tasks at once": reorder(10, true),
      "twostage, 10 tasks at once": twostage(10, true),
    },
    5,
    10_000,
  );

async function firstFailures(programs, seeds, giveUp) {
  row("Schedules to the first failure", "fast-check", ...STRATEGIES);
  for (const [name, program] of Object.entries(programs)) {
    const searches = [
      (seed) => theirs(program, { seed, numRuns: giveUp }).then(({ failed, numRuns }) => (failed ? numRuns : Infinity)),
      ...STRATEGIES.map((strategy) => (seed) => untilFailure(program, { strategy, seed, maxSchedules: giveUp })),
    ];
    const medians = [];
    for (const search of searches) {
      const counts = [];
      // Once most seeds have given up, the median is known.
      const isSettled = () => counts.filter((count) => count === Infinity).length > seeds / 2;
      for (let seed = 1; seed <= seeds && !isSettled(); seed++) counts.push(await search(seed));
      medians.push(median(counts));
    }
    row(name, ...medians.map((count) => (count === Infinity ? `over ${giveUp}` : count)));
  }
}

function untilFailure(program, options) {
  return ours(program, options).then(
    () => Infinity,
    (error) => {
      if (!(error instanceof Failure)) throw error;
      return Number(/Found after ([\d,]+)/.exec(error.timeline.search)[1].replaceAll(",", ""));
    },
  );
}

async function pruning() {
  const increment = async (table, key) => table.set(key, ((await table.get(key)) ?? 0) + 1);
  const onKeys = (tasks, keys) => () => {
    const store = new Store();
    return times(tasks, (task) => increment(store, task % keys));
  };
  let flag;
  const raisesFlag = () => ((flag = false), workers(5, 2)(() => sleep(0).then(() => (flag = true))));
  const searches = {
    "4 tasks, 4 keys, no promise": [onKeys(4, 4), {}],
    "10 tasks, 10 keys": [onKeys(10, 10), { storeOnly: true }],
    "10 tasks, 10 objects": [() => times(10, () => increment(interleave(new Map()), "n")), { storeOnly: true }],
    "10 tasks, 5 keys": [onKeys(10, 5), { storeOnly: true }],
    "5 tasks, 1 key": [onKeys(5, 1), { storeOnly: true }],
    "5 tasks of 2 sleeps, 1 flag": [raisesFlag, { shared: () => flag }],
  };
  row("Pruned searches", "schedules", "exhaustive", "processor ms");
  for (const [name, [test, options]] of Object.entries(searches)) {
    const before = process.cpuUsage();
    const { schedules, exhaustive } = await explore(test, { maxSchedules: 100_000, ...options });
    const { user, system } = process.cpuUsage(before);
    row(name, schedules, exhaustive, Math.round((user + system) / 1000));
  }
}

async function memory() {
  const marks = [10_000, 100_000, 500_000, 1_000_000];
  row("Live heap in MB, at schedule", ...marks);
  for (const strategy of ["exhaustive", "random"]) {
    const heaps = [];
    let schedules = 0;
    const program = (pause) => {
      if (marks.includes(++schedules)) {
        globalThis.gc();
        heaps.push((process.memoryUsage().heapUsed / 1e6).toFixed(1));
      }
      return workers(10, 1)(pause);
    };
    await ours(program, { strategy, maxSchedules: marks.at(-1) });
    row(strategy, ...heaps);
  }
}

const groups = { speed, bugs, hard, pruning, memory };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups)) {
  await groups[name]();
  console.log();
}
