// What the set-up files of all test runners share. Loading this file turns the monitor on.
import { describeTask } from "../loop/describe.js";
import { monotonicNow, setImmediate } from "../loop/host.js";
import type { Task } from "../loop/task.js";
import { defaultLoop, monitorByDefault, postedAt } from "../run.js";

/** How long the tasks that are runnable when a test returns may go on as a part of it. */
const GRACE_MS = 20;
const TASKS_SHOWN = 10;

/** More than one if tests nest or run at the same time. */
const running = new Set<WatchedTest>();

monitorByDefault(process.env.RELYLOOP_MONITOR === "light" ? "light" : "full");

/** One test, from its beginning until `end`. */
export class WatchedTest {
  /** The first that the monitor has found, even if the program caught it. */
  violation: Error | undefined = undefined;
  onViolation: ((violation: Error) => void) | undefined = undefined;
  /** What the suite had set up when the test began. Task objects are reused, so each is noted as it was then. */
  private readonly olderTasks = defaultLoop.tasks().map(({ binding, args }) => ({ binding, args }));
  private readonly errorHook = defaultLoop.errorHook;

  constructor() {
    running.add(this);
    defaultLoop.onViolation = WatchedTest.deliver;
  }

  private static deliver(this: void, violation: Error): void {
    for (const test of running) {
      test.violation ??= violation;
      test.onViolation?.(violation);
    }
  }

  /** Lets what the test has just posted run, and has the monitor look once more. */
  async settle(): Promise<void> {
    const deadline = monotonicNow() + GRACE_MS;
    do await new Promise((resolve) => setImmediate(resolve));
    while (defaultLoop.ready.size > 0 && !defaultLoop.stopped && monotonicNow() < deadline);
    defaultLoop.look();
  }

  /** Reports and drops the tasks that the test has left. */
  end(title: string, failed: boolean): void {
    if (!running.delete(this) || running.size > 0) return;
    defaultLoop.onViolation = undefined;
    const older = new Set(this.olderTasks.map(({ binding, args }) => defaultLoop.find(binding, args)));
    const left = defaultLoop.tasks().filter((task) => !older.has(task));
    // A test that failed half way had no chance to tidy up.
    if (!failed) reportLeftovers(`"${title}"`, left);
    // What runs for a whole suite may depend on the test's tasks, so they are dropped only if nothing does.
    if (this.olderTasks.length > 0) return;
    defaultLoop.reset();
    defaultLoop.errorHook = this.errorHook;
  }

  /** For a runner in which a hook that throws fails only its own test. */
  async finish(title: string, failed: boolean): Promise<void> {
    await this.settle();
    this.end(title, failed || this.violation !== undefined);
    if (this.violation !== undefined) throw this.violation;
  }
}

/** After the last test. */
export function endRun(): void {
  reportLeftovers("The test run", defaultLoop.tasks());
  defaultLoop.reset();
}

/** After the last test of a file, for a runner that loads relyloop afresh for the next file in the same process. */
export function endSandbox(): void {
  endRun();
  defaultLoop.observer?.close();
}

function reportLeftovers(culprit: string, tasks: readonly Task[]): void {
  const left = tasks.filter((task) => task.keepAlive);
  if (left.length === 0) return;
  const lines = left.slice(0, TASKS_SHOWN).map((task) => {
    const place = postedAt(task);
    return `  ${describeTask(task)}${place === undefined ? "" : `, posted at ${place}`}\n`;
  });
  const more = left.length > TASKS_SHOWN ? "  ...\n" : "";
  const count = left.length === 1 ? "1 task" : `${left.length.toLocaleString("en-US")} tasks`;
  process.stderr.write(`relyloop: ${culprit} left ${count} pending:\n${lines.join("")}${more}`);
}
