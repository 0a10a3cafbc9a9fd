// `mocha --require relyloop/mocha` loads this file as a root hook plugin. A hook that throws would end the whole run,
// so a violation is thrown from a wrapper around the test's own function.
import { endRun, WatchedTest } from "./watched-test.js";

type Done = (error?: Error) => void;
type Body = (this: unknown, done?: Done) => unknown;

/** As much of mocha's hook context as is used here. */
interface HookContext {
  readonly currentTest?: { fn?: Body; readonly state?: string; fullTitle(): string };
}

const wrappers = new WeakSet<Body>();
let current: WatchedTest | undefined;

/** Mocha's root hooks. They turn the monitor on, fail a test at a violation, and report the tasks that it leaves. */
export const mochaHooks = {
  beforeEach(this: HookContext): void {
    current = new WatchedTest();
    const test = this.currentTest;
    if (test?.fn !== undefined && !wrappers.has(test.fn)) wrappers.add((test.fn = monitored(test.fn)));
  },

  afterEach(this: HookContext): void {
    current?.end(this.currentTest?.fullTitle() ?? "A test", this.currentTest?.state === "failed");
  },

  afterAll(): void {
    endRun();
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
  const test = current!;
  const runAndSettle = async (): Promise<void> => {
    await run();
    await test.settle();
  };
  return new Promise((resolve, reject) => {
    // A `beforeEach` hook may have caused one.
    if (test.violation !== undefined) return reject(test.violation);
    test.onViolation = reject;
    runAndSettle().then(resolve, reject);
  });
}
