// jest loads this file from `setupFilesAfterEnv`, in the sandbox of each test file.
import { endSandbox, WatchedTest } from "./watched-test.js";

/** As many of jest's globals as are used here. */
interface JestGlobals {
  readonly beforeEach?: (hook: () => void) => void;
  readonly afterEach: (hook: () => Promise<void> | undefined) => void;
  readonly afterAll: (hook: () => void) => void;
  readonly expect: { getState(): { currentTestName?: string } };
}

const { beforeEach, afterEach, afterAll, expect } = globalThis as unknown as JestGlobals;
if (beforeEach === undefined) {
  throw new Error('relyloop/jest needs jest\'s globals. List it in "setupFilesAfterEnv", with "injectGlobals" on.');
}

// jest doesn't tell a hook which test it is for. Tests that overlap see the same violations, so any of them will do.
const tests: WatchedTest[] = [];

beforeEach(() => void tests.push(new WatchedTest()));
afterEach(() => tests.shift()?.finish(expect.getState().currentTestName ?? "A test", false));
afterAll(() => endSandbox());
