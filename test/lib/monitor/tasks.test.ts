import { expect } from "chai";
import {
  allPending,
  del,
  ensures,
  guarantee,
  handler,
  invariant,
  onError,
  pending,
  post,
  postAfter,
  posted,
  postEvery,
  pre,
  rely,
  run,
  sleep,
  Violation,
} from "relyloop";
import { namesReadFromOld } from "#lib/monitor/old-names";
import { handlerOf, rejectionOf } from "../loop/support.js";

class Client {
  open = true;
}

class Server {
  @handler close(client: Client) {
    client.open = false;
  }
  @handler flicker(client: Client) {
    client.open = false;
    post(this.reopen, client);
  }
  @handler reopen(client: Client) {
    client.open = true;
  }
  @handler @pre((_, client) => client.open) write(_client: Client) {}
  @handler @pre((_, client) => client.open) closeEachTime(client: Client) {
    client.open = false;
  }
}

@invariant((self) => self.queued === 0 || pending(self.drain))
class Outbox {
  queued = 0;
  @handler send(wakes: boolean) {
    this.queued += 1;
    if (wakes) post(this.drain);
  }
  @handler drain() {
    this.queued = 0;
  }
}

for (const monitor of [true, "light"] as const) {
  const check = (main) => run(main, { monitor });
  const violationOf = (main) => rejectionOf(check(main));

  describe(`the monitor (${monitor === true ? "full" : monitor})`, () => {
    let server: Server, client: Client;
    beforeEach(() => ([server, client] = [new Server(), new Client()]));

    it("finds a sibling that breaks a pending precondition", async () => {
      const error = await violationOf(() => {
        post(server.close, client);
        post(server.write, client);
      });
      expect(error)
        .to.be.instanceOf(Violation)
        .and.include({ rule: "sibling", target: "Server.write(Client { open: false })" });
      expect(error.clause).to.contain("client.open");
    });

    it("judges a post at the parent's exit", async () => {
      await check(() => {
        client.open = false;
        post(server.write, client);
        client.open = true;
      });
      await check(() =>
        post(handlerOf(() => (post(server.write, {}), del(server.write, allPending(server.write)[0][0])))),
      );
      const error = await violationOf(() => post(handlerOf(() => (post(server.write, client), (client.open = false)))));
      expect(error).to.include({ rule: "parent", task: "Job.work()" });
    });

    it("holds a persistent task to its own precondition", async () => {
      expect((await violationOf(() => postEvery(1, server.closeEachTime, client))).rule).to.equal("parent");
    });

    it("fails the run for a direct call even if the caller catches the error", async () => {
      const error = await violationOf(() => expect(() => server.write({ open: false })).to.throw(Violation));
      expect(error).to.include({ rule: "call", task: "main" });
    });

    it("checks invariants after constructors and tasks, not inside them", async () => {
      await check(() => post(new Outbox().send, true));
      expect(await violationOf(() => post(new Outbox().send, false))).to.include({
        rule: "invariant",
        task: "Outbox.send(false)",
      });
      expect((await violationOf(() => (new Outbox().queued = 1))).rule).to.equal("invariant");
    });

    it("watches an object that is older than the loop", async () => {
      const outbox = new Outbox();
      expect((await violationOf(() => post(outbox.send, false))).rule).to.equal("invariant");
    });

    it("gives old a copy of each collection, and the earlier tasks", async () => {
      class Store {
        list = [1];
        map = new Map();
        set = new Set();
        get size() {
          return this.list.length + this.map.size + this.set.size;
        }
        @handler
        @ensures((self, old) => self.size === old.size + 3)
        @ensures(
          (self, old) => !pending(old.grow) && !pending(old.rest, 2) && pending(old.rest, 1) && posted(self.rest, 2),
        )
        @guarantee((self, old) => allPending(self.rest).length === allPending(old.rest).length + 1)
        grow(item: number) {
          this.list.push(item);
          this.map.set(item, item);
          this.set.add(item);
          post(this.rest, 2);
        }
        @handler rest(_id: number) {}
      }
      const store = new Store();
      await check(() => (post(store.grow, 1), post(store.rest, 1)));
      expect((await violationOf(() => (post(store.grow, 1), post(store.rest, 1)))).rule).to.equal("ensures");
    });

    it("asserts a guarantee at a throw, but no postcondition", async () => {
      class Thrower {
        count = 0;
        @ensures(() => false) @guarantee((self, old) => self.count >= old.count) fail(step: number) {
          this.count += step;
          throw new RangeError("refused");
        }
      }
      await check(() => expect(() => new Thrower().fail(1)).to.throw(RangeError));
      expect((await violationOf(() => new Thrower().fail(-1))).rule).to.equal("guarantee");
    });

    it("reports a clause that throws, with its cause", async () => {
      const error = await violationOf(() => post(server.write, null));
      expect(error.rule).to.equal("parent");
      expect(error.cause).to.be.instanceOf(TypeError);
    });

    it("reports ill-formed clauses as spec", async () => {
      class Odd {
        #secret = 0;
        @ensures((self, old) => self.#secret === old.#secret) readsPrivate() {}
        @pre(async () => false) isAsync() {}
        @pre(() => (post(server.reopen, client), true)) posts() {}
      }
      for (const name of ["readsPrivate", "isAsync", "posts"]) {
        expect((await violationOf(() => new Odd()[name]())).rule, name).to.equal("spec");
      }
    });

    it("lets a predicate call a method that has a contract", async () => {
      class Recursive {
        @pre((self) => self.isReady()) isReady() {
          return true;
        }
      }
      await check(() => expect(new Recursive().isReady()).to.equal(true));
    });

    it("gives each violation to the error hook once", async () => {
      const rules = [];
      await check(() => {
        onError((error) => rules.push(error.rule));
        post(server.close, client);
        post(handlerOf(() => server.write(client)));
        post(new Outbox().send, false);
        post(server.write, client);
      });
      expect(rules).to.have.members(["sibling", "call", "invariant"]);
    });
  });
}

describe("the full monitor", () => {
  const check = (main) => run(main, { monitor: true });

  it("says what broke what, and where the victim was posted", async () => {
    const [server, client] = [new Server(), new Client()];
    const { message } = await rejectionOf(
      check(() => {
        post(server.flicker, client);
        postAfter(5, server.write, client);
      }),
    );
    expect(
      message
        .replace(/:\d+:\d+/, "")
        .replace(/ ?=> ?/, " => ")
        .replace("_,c", "_, c")
        .split("\n"),
    ).to.deep.equal([
      "Server.flicker broke the precondition of a pending Server.write  [sibling]",
      "  clause     (_, client) => client.open",
      "  needed by  Server.write(Client { open: false })",
      "  posted at  test/lib/monitor/tasks.test.ts",
      "  broken by  Server.flicker(Client { open: false })",
    ]);
  });

  it("sees a Node callback break a precondition", async () => {
    const [server, client] = [new Server(), new Client()];
    const main = () => {
      postAfter(600_000, server.write, client);
      setTimeout(() => (client.open = false), 2);
    };
    expect((await rejectionOf(check(main))).rule).to.equal("sibling");
  });

  describe("on relies", () => {
    class Log {
      size = 0;
      @handler add(_id: number, step: number) {
        this.size += step;
      }
      @handler @pre((self) => self.size < 3) @rely((self, old) => self.size <= old.size + 1) read() {
        this.size += 10;
      }
      @handler @rely((self, old) => self.size > old.size) expectsGrowth() {}
    }
    const behind = (victim: string, steps: number[]) => () => {
      const log = new Log();
      steps.forEach((step, id) => post(log.add, id, step));
      post(log[victim]);
    };

    it("asserts them over each other task, not over several or the task's own", () => check(behind("read", [1, 1])));

    it("reports a broken one", async () => {
      expect(await rejectionOf(check(behind("read", [2])))).to.include({ rule: "sibling", task: "Log.add(0, 2)" });
    });

    it("blames one that lets the precondition break", async () => {
      expect((await rejectionOf(check(behind("read", [1, 1, 1])))).rule).to.equal("stability");
    });

    it("does not take its own idle moments for tasks", async () => {
      await check(async () => (behind("expectsGrowth", [1, 1])(), sleep(0)));
      expect((await rejectionOf(check(behind("expectsGrowth", [1, 0])))).rule).to.equal("sibling");
    });
  });
});

describe("the light monitor", () => {
  it("evaluates a precondition twice for each task, however many are pending", async () => {
    let evaluated = 0;
    class Worker {
      @handler @pre(() => ++evaluated > 0) work(_id: number) {}
    }
    const { work } = new Worker();
    await run(() => Array.from({ length: 1000 }, (_, id) => post(work, id)), { monitor: "light" });
    expect(evaluated).to.equal(2000);
  });
});

describe("the fields that a clause reads from old", () => {
  const namesIn = (text: string) => namesReadFromOld(new Function(`return ${text}`)());

  it("are known where old is only followed by a name", () => {
    expect(namesIn("(self, old, n) => self.a === old.a + old.total$ + older.b")).to.deep.equal(["a", "total$"]);
    expect(namesIn("(s,$)=>$.items.includes(s.x)")).to.deep.equal(["items"]);
    expect(namesIn("(self, _, n) => self.a === n")).to.deep.equal([]);
    expect(namesIn("self => self.a")).to.deep.equal([]);
  });

  it("are unknown for any other use", () => {
    const uses = ["same(self, old)", "old['a']", "old?.a", "old.size()", "old.été", "({ ...old }).a", "old\n.a"];
    const heads = [
      "(self, { a }) => a",
      "(...all) => all[1].a",
      "function () { return arguments[1].a; }",
      "(() => 1).bind()",
    ];
    for (const text of [...uses.map((use) => `(self, old) => ${use}`), ...heads]) {
      expect(namesIn(text), text).to.equal(undefined);
    }
  });
});
