import assert from "node:assert";
import { pbkdf2, randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { mock } from "node:test";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { gzip, gzipSync } from "node:zlib";
import { expect } from "chai";
import { sleep } from "relyloop";
import { checkHistory, checkLinearizable, choose, explore } from "relyloop/testing";
import { failureOf, rejectionOf, withWarnings } from "./support.js";

describe("a test that doesn't get to its end", () => {
  it("is a deadlock if only intervals are left, in however few schedules", async () => {
    for (const keeping of ["ref", "unref"]) {
      const test = async function missesWakeUp() {
        const heartbeat = setInterval(() => {}, 1000)[keeping]();
        if (choose(false, true)) await new Promise(() => {});
        clearInterval(heartbeat);
      };
      const failure = await failureOf((options) => explore(test, { maxSteps: 20, ...options }));
      expect(failure.rule).to.equal("deadlock");
      expect(failure.message).to.include("only intervals are left").and.include("missesWakeUp waits at");
    }
  });

  it("is no deadlock if an interval ends the wait past the step limit", async () => {
    const test = () =>
      new Promise<void>((resolve) => {
        let ticks = choose(1, 300);
        const poll = setInterval(() => --ticks === 0 && (clearInterval(poll), resolve()), 1);
      });
    expect(await explore(test, { maxSteps: 20 })).to.deep.equal({ schedules: 2, exhaustive: false });
  });

  it("is an error if no schedule does, and a warning if some don't", async () => {
    const poll = async function poll() {
      for (;;) await sleep(1);
    };
    const error = await rejectionOf(explore(poll, { maxSteps: 20 }));
    expect(error.code).to.equal("ERR_RELYLOOP_UNFINISHED");
    expect(error.message).to.include("poll waits at");
    const { warnings } = await withWarnings(() => explore(() => choose(false, true) && poll(), { maxSteps: 20 }));
    expect(warnings.join()).to.match(/^RELYLOOP_UNFINISHED: .* 1 of 2 schedules/);
  });
});

describe("real work in a test", () => {
  const works = {
    FSREQ: () => readFile("package.json"),
    PBKDF2REQUEST: () => promisify(pbkdf2)("a", "b", 1, 8, "sha1"),
    ZLIB: () => promisify(gzip)("text"),
  };
  for (const [type, work] of Object.entries(works)) {
    it(`is not exhaustive if it races a timer in any schedule: ${type}`, async () => {
      const test = () => choose(false, true) && Promise.race([work(), delay(5000)]);
      const { result, warnings } = await withWarnings(() => explore(test));
      expect(result).to.deep.equal({ schedules: 2, exhaustive: false });
      expect(warnings.join()).to.include("RELYLOOP_REAL_WORK").and.include(type);
    });
  }

  it("is noticed in the very last schedule that the search may run", async () => {
    let schedules = 0;
    const test = () => Promise.all([1, 2, 3, 4, 5, 6].map(sleep)).then(() => ++schedules === 720 && void works.FSREQ());
    const { result } = await withWarnings(() => explore(test, { maxSchedules: 720 }));
    expect(result).to.deep.equal({ schedules: 720, exhaustive: false });
  });

  it("does no harm if it is synchronous", async () => {
    expect(await explore(() => gzipSync(randomBytes(choose(1, 2))))).to.include({ exhaustive: true });
  });

  it("is refused if it is Node's fetch, before anything is sent", async () => {
    const error = await rejectionOf(explore(() => fetch("not a URL").catch(() => {})));
    expect(error.code).to.equal("ERR_RELYLOOP_UNCONTROLLED");
    expect(error.message).to.match(/fetch\(\), called at .*empty-passes/);
    const fake = mock.method(globalThis, "fetch", () => sleep(0));
    const result = await explore(() => Promise.all([fetch("a"), fetch("b")])).finally(() => fake.mock.restore());
    expect(result).to.deep.equal({ schedules: 2, exhaustive: true });
  });

  it("is refused if it is another library's fake timer, but not if it is a spy", async () => {
    const waitingWith = (replace) => () => {
      globalThis.setTimeout = replace(setTimeout);
      return new Promise(() => setTimeout(() => {}));
    };
    expect((await rejectionOf(explore(waitingWith(() => () => 1)))).message).to.include("fake timers");
    expect(await rejectionOf(explore(waitingWith(mock.fn.bind(mock))))).to.include({ rule: "deadlock" });
  });
});

describe("what must not hang or end the process", () => {
  it("is several listeners that throw in one step", async () => {
    const failure = await rejectionOf(
      explore(() => {
        const controller = new AbortController();
        for (const name of ["first", "second", "third"])
          controller.signal.addEventListener("abort", () => assert.fail(name));
        setTimeout(() => controller.abort());
      }),
    );
    await delay(5);
    expect(failure.message).to.include("An assertion failed: first");
  });

  it("is a loop that waits for the clock", async () => {
    for (const clock of [() => Date.now(), () => performance.now(), () => process.uptime() * 1000]) {
      const test = async () => {
        for (const end = clock() + choose(5, 50); clock() < end;);
        for (const end = clock() + 50; clock() < end;) await sleep(0);
      };
      expect(await explore(test)).to.deep.equal({ schedules: 2, exhaustive: true });
    }
  });

  it("is a class in the style of ES5", async () => {
    function Tally() {
      this.count = 0;
    }
    Tally.prototype.next = function () {
      return ++this.count;
    };
    function Inline() {
      this.next = async () => 1;
    }
    const history = { version: 1, calls: [{ method: "next", args: [], start: 0, end: 1, result: 1 }] } as const;
    expect(checkHistory(history, { model: Tally }).verdict).to.equal("linearizable");
    for (const create of [Tally, Inline])
      expect(await checkLinearizable({ create, calls: [["next"]], concurrency: 1 })).to.include({ exhaustive: true });
  });
});
