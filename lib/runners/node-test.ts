// `node --import relyloop/node-test --test` loads this file before each test file.
import { after, afterEach, beforeEach } from "node:test";
import { endRun, WatchedTest } from "./watched-test.js";

const tests = new WeakMap<object, WatchedTest>();

beforeEach((context) => void tests.set(context, new WatchedTest()));
afterEach((context) => tests.get(context)?.finish(context.name, "passed" in context && context.passed === false));
after(() => endRun());
