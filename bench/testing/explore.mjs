// The explorer beside fast-check's scheduler, on the same programs. Run `npm run build` first.
//   node --expose-gc bench/testing/explore.mjs [speed] [bugs] [memory]
import assert from "node:assert";
import fc from "fast-check";
import { sleep } from "relyloop";
import { explore, Failure } from "relyloop/testing";

const STRATEGIES = ["exhaustive", "random", "pct"];
const ROUNDS = 5;
const SEEDS = 21;
const GIVE_UP = 2000;

const times = (count, start) => Promise.all(Array.from({ length: count }, (_, i) => start(i)));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const row = (...cells) =>
  console.log(cells.map((cell, i) => (i ? String(cell).padStart(18) : cell.padEnd(34))).join(""));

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
  const start = performance.now();
  assert.equal(await run(), count);
  return (1000 * count) / (performance.now() - start);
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

async function bugs() {
  row("Schedules to the first failure", "fast-check", ...STRATEGIES);
  for (const [name, program] of Object.entries(BROKEN)) {
    const searches = [
      (seed) =>
        theirs(program, { seed, numRuns: GIVE_UP }).then(({ failed, numRuns }) => (failed ? numRuns : Infinity)),
      ...STRATEGIES.map((strategy) => (seed) => untilFailure(program, { strategy, seed, maxSchedules: GIVE_UP })),
    ];
    const medians = [];
    for (const search of searches) {
      const counts = [];
      for (let seed = 1; seed <= SEEDS; seed++) counts.push(await search(seed));
      medians.push(median(counts));
    }
    row(name, ...medians.map((count) => (count === Infinity ? `over ${GIVE_UP}` : count)));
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

const groups = { speed, bugs, memory };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups)) {
  await groups[name]();
  console.log();
}
