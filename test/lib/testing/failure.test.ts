import assert from "node:assert";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "chai";
import { acceptable, del, handler, listen, post, postWhen, pre, run, sleep } from "relyloop";
import { choose, explore } from "relyloop/testing";
import { runJavaScript } from "../loop/support.js";
import { failureOf, rejectionOf, tasksOf } from "./support.js";

class Client {
  open = true;
}

class Server {
  @handler
  read(client: Client) {
    if (choose("data", "end") === "data") {
      post(this.write, client);
      post(this.read, client);
    } else {
      del(this.idle);
      client.open = false;
    }
  }

  @handler
  @pre((_, client: Client) => client.open)
  write(_client: Client) {}

  @handler
  idle() {
    if (choose(true, false)) post(this.idle);
  }
}

const serve = () =>
  run(() => {
    const server = new Server();
    post(server.idle);
    post(server.read, new Client());
  });

const failing = (test: () => unknown, more = {}) => failureOf((options) => explore(test, { ...more, ...options }));
const withoutPlaces = (text: string) => text.replaceAll(/test.lib.testing.failure\.test\.ts:\d+:\d+/g, "HERE");

describe("a failure", () => {
  it("tells its story in numbered steps", async () => {
    const failure = await failing(serve);
    expect(failure.rule).to.equal("sibling");
    expect(failure.timeline.clause).to.include("client.open");
    expect(failure.message).to.match(/^Server.read broke the precondition of a pending Server.write {2}\[sibling\]/);
    expect(withoutPlaces(failure.message)).to.include(
      [
        "No shorter one fails like this:",
        "  1. the test",
        "       posts Server.idle()",
        "       posts Server.read(Client#1)",
        "  2. Server.read(Client#1 { open: true }), posted in step 1 at HERE",
        "       chose 'data'",
        "       posts Server.write(Client#1)",
        "       posts Server.read(Client#1)",
        "  3. Server.read(Client#1 { open: true }), posted in step 2 at HERE",
        "       chose 'end'",
        "       deletes Server.idle()",
      ].join("\n"),
    );
  });

  it("shrinks to the same length from whichever schedule failed first", async () => {
    for (const strategy of ["random", "pct"]) {
      for (const seed of [1, 2, 3]) expect(tasksOf(await failing(serve, { strategy, seed }))).to.have.length(3);
    }
  });

  it("shrinks a schedule that is too long to search, without calling it the shortest", async () => {
    const test = async () => {
      for (let i = 0; i < 5; i++) setInterval(() => {}, 1);
      for (let i = 0; i < 30; i++) await sleep(0);
      assert.fail("reached the end");
    };
    const failure = await failing(test);
    expect(tasksOf(failure)).to.deep.equal(["the test", ...Array(30).fill("sleep(0)")]);
    expect(failure.message).to.include("Shrunk to this one").and.include("... the last step again, 28 times ...");
  });

  it("counts whatever nobody catches as a failed assertion", async () => {
    const boom = new RangeError("boom");
    const explode = () => {
      throw boom;
    };
    const tests = [
      explode,
      () => run(explode),
      () => void setTimeout(explode),
      () => void sleep(1).then(explode),
      () => process.nextTick(explode),
      () => queueMicrotask(explode),
    ];
    for (const test of tests) {
      const failure = await failing(test);
      expect(failure).to.include({ rule: "assert", cause: boom });
      expect(failure.message).to.include("Nothing caught RangeError: boom").and.not.include("setImmediate");
    }
    expect((await failing(() => Promise.reject(undefined))).message).to.include("Nothing caught undefined");
  });

  it("is written as versioned JSON on request", async () => {
    const folder = mkdtempSync(join(tmpdir(), "relyloop-"));
    try {
      const file = join(folder, "new", "failure.json");
      const failure = await rejectionOf(explore(serve, { timeline: file }));
      expect(JSON.parse(readFileSync(file, "utf8")))
        .to.deep.equal((failure as { timeline?: unknown }).timeline)
        .and.include({ format: "relyloop-timeline", version: 1, rule: "sibling" });
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});

describe("a deadlock", () => {
  it("names each stuck call and its await, and no other", async () => {
    const never = new Promise(() => {});
    async function stuck() {
      await sleep(1);
      await never; // waits here
    }
    async function fine() {
      await sleep(1);
    }
    const failure = await failing(() => Promise.all([stuck(), fine(), stuck()]));
    const line =
      readFileSync(new URL(import.meta.url), "utf8")
        .split("\n")
        .findIndex((text) => text.endsWith("// waits here")) + 1;
    expect(failure.rule).to.equal("deadlock");
    expect(failure.timeline.stuck.map(({ call, at }) => `${call} ${at.split(":").at(-2)}`)).to.deep.equal([
      `stuck ${line}`,
      `stuck ${line}`,
    ]);
    expect(withoutPlaces(failure.message)).to.include("stuck waits at HERE (2 calls)");
  });

  it("names the tasks whose triggers will never fire", async () => {
    const failure = await failing(() =>
      run(async () => postWhen(acceptable(await listen({ port: 0 })), new Server().idle)),
    );
    expect(failure.message).to.include("Server.idle() is pending, and waits for its trigger");
  });

  it("is not a call that nobody waits for", async () => {
    class Waiter {
      @handler
      async wait() {
        await new Promise(() => {});
      }
    }
    expect(await explore(() => run(() => post(new Waiter().wait)))).to.deep.equal({ schedules: 1, exhaustive: true });
  });

  it("is not a wait for real I/O", async () => {
    const error = await rejectionOf(explore(() => stat(".")));
    expect(error.code).to.equal("ERR_RELYLOOP_UNCONTROLLED");
    expect(withoutPlaces(error.message)).to.include("started at HERE");
  });

  it("is not a wait for a message, or for a module that is still loading", async () => {
    let port;
    const message = () =>
      new Promise((resolve) => (port = new MessageChannel().port1).once("message", resolve).unref());
    expect((await rejectionOf(explore(message))).message).to.include("MESSAGEPORT");
    port.close();
    const source = `
      import { explore } from "relyloop/testing";
      await explore(() => import("fast-check")).then(() => console.log("loaded"), (error) => console.log(error.code));`;
    // Later Nodes read a module synchronously, so there is nothing to wait for.
    const outcomes = ["ERR_RELYLOOP_UNCONTROLLED", ...(process.version.startsWith("v20.") ? [] : ["loaded"])];
    for (const flags of [[], ["--import=tsx"]]) {
      expect(runJavaScript(source, {}, flags).stdout).to.be.oneOf(outcomes);
    }
  });
});

describe("a replay string", () => {
  it("of version 1 keeps working", async () => {
    expect(await rejectionOf(explore(serve, { replay: "r1.1021.wDUXVd40" }))).to.include({ rule: "sibling" });
  });

  it("is read from the environment", async () => {
    process.env.RELYLOOP_REPLAY = (await failing(serve)).replay;
    const search = explore(serve);
    delete process.env.RELYLOOP_REPLAY;
    expect((await rejectionOf(search)).message).to.include("The replayed schedule:");
  });

  it("passes once the bug is mended", async () => {
    let mended = false;
    const test = () => assert(choose(true, false) || mended);
    const { replay } = await failing(test);
    mended = true;
    expect(await explore(test, { replay })).to.deep.equal({ schedules: 1, exhaustive: false });
  });

  it("says so if it no longer fits", async () => {
    const { replay } = await failing(serve);
    const others = [
      () => {},
      () => Promise.all([1, 2, 3, 4].map(sleep)),
      () => run(() => post(new Server().read, new Client())),
    ];
    for (const other of others) {
      const error = await rejectionOf(explore(other, { replay }));
      expect(error.code).to.equal("ERR_RELYLOOP_REPLAY");
      expect(error.message).to.include("no longer fits the program");
    }
  });

  it("is refused if it is damaged, or of another version", async () => {
    const complaint = async (replay: string) => (await rejectionOf(explore(serve, { replay }))).message;
    expect(await complaint("")).to.include("it should look like");
    expect(await complaint("r2.0.000")).to.include("of version 2");
    expect(await complaint("r1.0.Z")).to.include("cut short");
    expect(await complaint(`r1.${"0".repeat(2e6)}.000`)).to.include("longer than");
  });
});

describe("a test that is not deterministic", () => {
  const codeOf = async (test: () => unknown, options = {}) => (await rejectionOf(explore(test, options))).code;

  it("is told so when it offers other steps", async () => {
    for (const strategy of ["exhaustive", "random"]) {
      let runs = 0;
      const growing = () => Array.from({ length: 2 + runs++ }, () => sleep(0));
      expect(await codeOf(growing, { strategy })).to.equal("ERR_RELYLOOP_NONDETERMINISTIC");
    }
  });

  it("is told so when a failure does not come again", async () => {
    let runs = 0;
    const error = await rejectionOf(explore(() => assert(runs++ > 0, "only the first time")));
    expect(error.message).to.match(/not deterministic.*only the first time/);
  });
});
