// vitest loads this file from `setupFiles`, before each test file.
// @ts-expect-error -- vitest is the user's dependency, and not ours
import * as vitest from "vitest";
import { endSandbox, WatchedTest } from "./watched-test.js";

/** As much of vitest's test context as is used here. */
interface TestContext {
  readonly task: { readonly name: string; readonly result?: { readonly state?: string } };
}

const { afterAll, beforeEach } = vitest as {
  afterAll(this: void, hook: () => void): void;
  beforeEach(this: void, hook: (context: TestContext) => () => Promise<void>): void;
};

beforeEach(({ task }) => {
  const test = new WatchedTest();
  return () => test.finish(task.name, task.result?.state === "fail");
});

afterAll(() => endSandbox());
