// Run by mocha.test.ts under `--require relyloop/mocha`. Some of these tests are meant to fail.
import { del, handler, pending, post, postAfter, pre, run, sleep } from "relyloop";
import assert from "node:assert";

class Door {
  open = true;

  @handler
  @pre((self: Door) => self.open)
  pass() {}

  @handler
  shut() {
    this.open = false;
  }
}

function slam() {
  const door = new Door();
  post(door.shut);
  post(door.pass);
}

describe("a suite", () => {
  it("fails: in tasks that outlive the test", slam);
  it("passes: right after a failure", () => post(new Door().pass));
  it("fails: in a run", () => run(slam));
  it("fails: while it hangs", () => new Promise(slam));
  it("fails: with a callback", (done) => void (slam(), sleep(5).then(() => done())));
  it("passes: with a callback", (done) => void setTimeout(done, 1));
  it("fails: although it catches the violation", () => assert.throws(Object.assign(new Door(), { open: false }).pass));
  it("passes: and leaves a timer", () => postAfter(3_600_000, new Door().shut));
  it("is skipped", function () {
    this.skip();
  });

  describe("that shares a task", () => {
    const door = new Door();
    before(() => postAfter(3_600_000, door.pass));
    after(() => del(door.pass));
    it("passes: the first", () => {});
    it("passes: the second", () => assert(pending(door.pass)));
  });
});
