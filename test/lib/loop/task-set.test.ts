import { expect } from "chai";
import fc from "fast-check";
import {
  activate,
  allPending,
  allPosted,
  del,
  loopStats,
  pending,
  post,
  postAfter,
  posted,
  postWith,
  run,
} from "relyloop";
import { SimulatedLoop } from "#lib/loop/simulated-loop";
import { Task } from "#lib/loop/task";
import { WaitingTasks } from "#lib/loop/waiting-tasks";
import { handlerOf, Job } from "./support.js";

// More handlers than one object has room to pin, and values on which === and Map keys differ.
const HANDLERS = 6;
const VALUES = [{}, {}, Object.freeze({}), () => {}, 0, -0, NaN, 1, -1, 16, 0.5, 2 ** 32, "1", null, undefined];
const ZERO = VALUES.indexOf(0);
const UNDEFINED = VALUES.length - 1;

const indexOf = (value) => VALUES.findIndex((other) => other === value || Object.is(other, value));

function keyOf(handler: number, indexes: number[]) {
  const args = indexes.map((index) => (VALUES[index] === 0 ? ZERO : index));
  while (args.at(-1) === UNDEFINED) args.pop();
  return `${handler}(${args})`;
}

const operation = fc.record({
  kind: fc.constantFrom("post", "post", "post", "later", "urgent", "del", "activate"),
  handler: fc.nat(HANDLERS - 1),
  args: fc.oneof(
    fc.array(fc.nat(1), { minLength: 1, maxLength: 1 }),
    fc.array(fc.nat(UNDEFINED), { minLength: 1, maxLength: 1 }),
    fc.array(fc.nat(UNDEFINED), { maxLength: 3 }),
    fc.array(fc.constantFrom(0, 4, 5), { maxLength: 3 }),
  ),
});
const scripts = fc.array(fc.array(operation, { maxLength: 12, size: "max" }), { minLength: 1, maxLength: 20 });

/** The real set beside a list of keys. Each step of the program plays the next script on both and compares them. */
class Comparison {
  /** In the order in which they became runnable. */
  model: { key: string; waits: boolean; urgent: boolean }[] = [];
  postedNow = new Set<string>();
  /** Pending tasks that the model doesn't hold. */
  extra = 0;
  onDispatch = (_key: string) => {};
  handlers = Array.from({ length: HANDLERS }, (_, index) =>
    handlerOf((...args) => {
      const key = keyOf(index, args.map(indexOf));
      this.onDispatch(key);
      expect(this.remove(key), `${key} ran while not pending`).to.equal(true);
      this.step();
    }),
  );

  constructor(private readonly scripts) {}

  remove(key: string) {
    const size = this.model.length;
    this.model = this.model.filter((task) => task.key !== key);
    this.postedNow.delete(key);
    return this.model.length < size;
  }

  step() {
    this.postedNow.clear();
    for (const operation of this.scripts.shift() ?? []) this.apply(operation);
    const keysOf = (query) =>
      this.handlers.flatMap((handler, index) => query(handler).map((args) => keyOf(index, args.map(indexOf))));
    expect(keysOf(allPending).sort()).to.deep.equal(this.model.map(({ key }) => key).sort());
    expect(keysOf(allPosted).sort()).to.deep.equal([...this.postedNow].sort());
    expect(loopStats().pending).to.equal(this.model.length + this.extra);
  }

  apply({ kind, handler: index, args: indexes }) {
    const [handler, args, key] = [this.handlers[index], indexes.map((i) => VALUES[i]), keyOf(index, indexes)];
    const known = this.model.find((task) => task.key === key);
    const task = known ?? { key, waits: kind === "later", urgent: false };
    const moveToBack = () => (this.model = [...this.model.filter((other) => other !== task), task]);
    if (kind === "del") {
      expect(del(handler, ...args)).to.equal(this.remove(key));
    } else if (kind === "activate") {
      expect(activate(handler, ...args)).to.equal(known !== undefined);
      if (known?.waits) moveToBack();
      task.waits = false;
    } else {
      if (kind === "post") post(handler, ...args);
      if (kind === "later") postAfter(1e9, handler, ...args);
      if (kind === "urgent") postWith({ priority: 1 }, handler, ...args);
      if (known === undefined || (kind === "urgent" && !task.urgent)) moveToBack();
      task.urgent ||= kind === "urgent";
      this.postedNow.add(key);
    }
    expect(pending(handler, ...args)).to.equal(this.model.includes(task));
    expect(posted(handler, ...args)).to.equal(this.postedNow.has(key));
  }
}

describe("the task set", () => {
  it("matches a reference model whichever task is dispatched", () => {
    const property = fc.property(scripts, fc.infiniteStream(fc.nat()), (scripts, choices) => {
      const loop = new SimulatedLoop();
      loop.open();
      try {
        const comparison = new Comparison([...scripts]);
        comparison.step();
        for (let tasks = loop.candidates(); tasks.length > 0; tasks = loop.candidates()) {
          loop.runTask(tasks[choices.next().value % tasks.length]);
        }
        if (loop.failure) throw loop.failure.error;
        expect(comparison.model).to.deep.equal([]);
      } finally {
        loop.close();
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  for (const monitor of [false, "light", true] as const) {
    it(`runs tasks in the model's order on a real loop (monitor: ${monitor})`, async () => {
      const property = fc.asyncProperty(scripts, async (scripts) => {
        const comparison = new Comparison([...scripts]);
        const runnable = () => comparison.model.filter((task) => !task.waits);
        comparison.onDispatch = (key) => {
          expect(key).to.equal((runnable().find((task) => task.urgent) ?? runnable()[0]).key);
        };
        const endWhenIdle = handlerOf(() => {
          expect(runnable()).to.deep.equal([]);
          for (const handler of comparison.handlers) for (const args of allPending(handler)) del(handler, ...args);
        });
        const main = () => {
          comparison.step();
          comparison.extra = 1;
          postWith({ priority: 9 }, endWhenIdle);
        };
        await run(main, { monitor });
      });
      await fc.assert(property, { seed: 2, numRuns: 80 });
    });
  }

  it("tells the objects of one class apart", () =>
    run(() => {
      const [first, second] = [new Job(), new Job()];
      post(first.work, 1);
      expect([pending(first.work, 1), pending(second.work, 1), del(second.work, 1)]).to.deep.equal([
        true,
        false,
        false,
      ]);
    }));

  it("leaves no visible mark on an argument", () =>
    run(() => {
      const argument = { id: 1 };
      const trapsEverything = new Proxy({}, new Proxy({}, { get: () => expect.fail }));
      const work = handlerOf();
      post(work, argument);
      post(work, trapsEverything);
      expect(Reflect.ownKeys(argument)).to.deep.equal(["id"]);
      expect(del(work, trapsEverything)).to.equal(true);
    }));

  it("is not changed through what allPending returns", () =>
    run(() => {
      const work = handlerOf();
      post(work, 1, 2);
      allPending(work)[0][0] = 9;
      expect(pending(work, 1, 2)).to.equal(true);
    }));
});

describe("the waiting tasks", () => {
  const newTask = (deadline?) => Object.assign(new Task({}, undefined, []), { deadline });

  function takeDue(waiting, now) {
    const due = [];
    for (let task = waiting.firstDue(now); task; task = waiting.firstDue(now)) {
      due.push(task);
      waiting.remove(task);
    }
    return due;
  }

  it("come due in deadline order, however they were moved", () => {
    const delay = fc.option(fc.oneof(fc.nat(70), fc.nat(700)));
    const operations = fc.array(fc.tuple(fc.nat(40), delay, fc.oneof(fc.constant(0), fc.nat(40))), { size: "large" });
    const property = fc.property(operations, (operations) => {
      const waiting = new WaitingTasks();
      const tasks = Array.from({ length: 41 }, () => newTask());
      const model = new Map();
      let now = 0;
      for (const [index, delay, elapsed] of [...operations, [0, null, 1000]]) {
        const task = tasks[index];
        if (delay === null && model.delete(task)) waiting.remove(task);
        if (delay !== null && model.has(task)) waiting.setDeadline(task, now + delay);
        else if (delay !== null) waiting.add(Object.assign(task, { deadline: now + delay }));
        if (delay !== null) model.set(task, now + delay);
        expect(waiting.wakeAt).to.be.at.most(Math.min(...model.values()));
        if (elapsed === 0) continue;
        now += elapsed;
        const expected = [...model.values()].filter((deadline) => deadline <= now).sort((a, b) => a - b);
        const due = takeDue(waiting, now);
        expect(due.map((task) => model.get(task))).to.deep.equal(expected);
        for (const task of due) model.delete(task);
        expect([waiting.size, waiting.timed, waiting.wakeAt > now]).to.deep.equal([model.size, model.size, true]);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
  });

  it("keep the order of posting among equal deadlines, in a heap that grows and shrinks", () => {
    const waiting = new WaitingTasks();
    const tasks = Array.from({ length: 5000 }, (_, i) => newTask((i * 7919) % 500));
    for (const task of tasks) waiting.add(task);
    const sorted = tasks.toSorted((a, b) => a.deadline - b.deadline);
    expect(takeDue(waiting, 500).filter((task, i) => task === sorted[i]).length).to.equal(5000);
  });
});
