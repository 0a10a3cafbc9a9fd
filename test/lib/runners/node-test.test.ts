// The set-up files of jest and vitest need those runners, so test/package tries them.
import { expect } from "chai";
import { project } from "../../support/project.js";

const SUITE = `
  import { describe, test } from "node:test";
  import { always, requires } from "relyloop";

  const createDoor = (open) => { always(() => open); return () => { open = false; }; };
  test("before", () => { createDoor(true); });
  describe("suite", () => test("breaks", () => createDoor(true)()));
  test("catches", () => { try { requires(() => false); } catch {} });
  test("after", () => { createDoor(true); });`;

describe("relyloop/node-test", () => {
  it("fails just the tests in which the monitor finds a violation", () => {
    const args = ["--import", "relyloop/node-test", "--test", "--test-reporter=tap"];
    const { status, stdout } = project({ "door.test.js": SUITE }).run(process.execPath, args);
    const results = Array.from(stdout.matchAll(/^\s*(ok|not ok) \d+ - (\w+)$/gm), ([, ok, name]) => `${name}: ${ok}`);
    expect(results).to.deep.equal(["before: ok", "breaks: not ok", "suite: not ok", "catches: not ok", "after: ok"]);
    expect(stdout).to.include("An invariant does not hold");
    expect(status).to.equal(1);
  });
});
