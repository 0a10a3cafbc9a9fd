// `mocha --require relyloop/mocha` loads this file as a root hook plugin. A hook that throws would end the whole run,
// so a violation is thrown from a wrapper around the test's own function.
import { describeTask } from "../loop/describe.js";
import { monotonicNow, setImmediate } from "../loop/host.js";
import type { ErrorHook } from "../loop/loop.js";
import type { Task } from "../loop/task.js";
import { defaultLoop, monitorByDefault, postedAt } from "../run.js";
import { counted } from "./support/show.js";

type Done = (error?: Error) => void;
type Body = (this: unknown, done?: Done) => unknown;

/** As much of mocha's hook context as is used here. */
interface HookContext {
  readonly currentTest?: { fn?: Body; readonly state?: string; fullTitle(): string };
}

/** How long the tasks that are runnable when a test returns may go on as a part of it. */
const GRACE_MS = 20;
const TASKS_SHOWN = 10;

const wrappers = new WeakSet<Body>();
/** What `before` hooks had set up when the test began. Task objects are reused, so each is noted as it was then. */
let inherited: { tasks: Pick<Task, "binding" | "args">[]; errorHook: ErrorHook | undefined } | undefined;

monitorByDefault(process.env.RELYLOOP_MONITOR === "light" ? "light" : "full");

/** Mocha's root hooks. They turn the monitor on, fail a test at a violation, and report the tasks that it leaves. */
export const mochaHooks = {
  beforeEach(this: HookContext): void {
    const tasks = defaultLoop.tasks().map(({ binding, args }) => ({ binding, args }));
    inherited = { tasks, errorHook: defaultLoop.errorHook };
    const test = this.currentTest;
    if (test?.fn !== undefined && !wrappers.has(test.fn)) wrappers.add((test.fn = monitored(test.fn)));
  },

  afterEach(this: HookContext): void {
    defaultLoop.onViolation = undefined;
    if (inherited === undefined) return;
    const { tasks, errorHook } = inherited;
    const older = new Set(tasks.map(({ binding, args }) => defaultLoop.find(binding, args)));
    const left = defaultLoop.tasks().filter((task) => !older.has(task));
    // A test that failed half way had no chance to tidy up.
    if (this.currentTest?.state !== "failed") reportLeftovers(`"${this.currentTest?.fullTitle()}"`, left);
    // What runs for a whole suite may depend on the test's tasks, so they are dropped only if nothing does.
    if (tasks.length > 0) return;
    defaultLoop.reset();
    defaultLoop.errorHook = errorHook;
  },

  afterAll(): void {
    reportLeftovers("The test run", defaultLoop.tasks());
    defaultLoop.reset();
  },
};

/** The same test, in the same style: mocha tells the two apart when the test is declared. */
function monitored(body: Body): Body {
  if (body.length === 0) {
    return function (this: unknown): Promise<void> {
      return watch(() => body.call(this));
    };
  }
  return function (this: unknown, done?: Done): void {
    let calls = 0;
    const run = (): Promise<void> =>
      new Promise((resolve, reject) => {
        body.call(this, (error) => {
          // Mocha itself complains of a second call.
          if (++calls > 1) void verdict.finally(() => done!(error));
          else if (error) reject(error);
          else resolve();
        });
      });
    const verdict: Promise<void> = watch(run).then(() => done!(), done);
  };
}

/** Rejects at the first violation, even if the program catches it or the test would hang. */
function watch(run: () => unknown): Promise<void> {
  return new Promise((resolve, reject) => {
    defaultLoop.onViolation = reject;
    finish(run).then(resolve, reject);
  });
}

async function finish(run: () => unknown): Promise<void> {
  await run();
  const deadline = monotonicNow() + GRACE_MS;
  do await new Promise((resolve) => setImmediate(resolve));
  while (defaultLoop.ready.size > 0 && !defaultLoop.stopped && monotonicNow() < deadline);
  defaultLoop.look();
}

function reportLeftovers(culprit: string, tasks: readonly Task[]): void {
  const left = tasks.filter((task) => task.keepAlive);
  if (left.length === 0) return;
  const lines = left.slice(0, TASKS_SHOWN).map((task) => {
    const place = postedAt(task);
    return `  ${describeTask(task)}${place === undefined ? "" : `, posted at ${place}`}\n`;
  });
  const more = left.length > TASKS_SHOWN ? "  ...\n" : "";
  process.stderr.write(`relyloop: ${culprit} left ${counted(left.length, "task")} pending:\n${lines.join("")}${more}`);
}
