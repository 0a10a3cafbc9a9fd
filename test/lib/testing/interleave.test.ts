import assert from "node:assert";
import { EventEmitter } from "node:events";
import { mock } from "node:test";
import { expect } from "chai";
import { checkLinearizable, explore, interleave, LostReply } from "relyloop/testing";
import { failureOf, rejectionOf, tasksOf, withWarnings } from "./support.js";

class Database {
  #rows = new Map<string, number>();

  async get(key: string) {
    return this.#rows.get(key) ?? 0;
  }

  async put(key: string, value: number) {
    this.#rows.set(key, value);
  }

  async add(key: string) {
    this.#rows.set(key, (this.#rows.get(key) ?? 0) + 1);
  }
}

async function outcomesOf(test: () => Promise<unknown>) {
  const outcomes = new Set<unknown>();
  expect(await explore(async () => outcomes.add(await test()))).to.include({ exhaustive: true });
  return [...outcomes].sort();
}

describe("interleave", () => {
  const deposits = (wrap: (db: Database) => Database) => async () => {
    const db = wrap(new Database());
    const deposit = async () => db.put("a", (await db.get("a")) + 1);
    const signIn = async () => {
      for (let i = 0; i < 3; i++) await db.get("user");
    };
    await Promise.all([deposit(), signIn().then(deposit)]);
    assert.equal(await db.get("a"), 2);
  };

  it("shows the lost update that a fake which answers at once hides", async () => {
    const { result, warnings } = await withWarnings(() => explore(deposits((db) => db)));
    expect(result.schedules).to.equal(1);
    expect(warnings.join()).to.match(/^RELYLOOP_NO_CHOICE: The search at .*interleave\.test\.ts.*interleave\(\)/);
    const failure = await failureOf((options) => explore(deposits(interleave), options));
    expect(tasksOf(failure)).to.include.members(['Database.put("a", 1)', 'Database.get("a") returned 1']);
  });

  it("has a schedule point before the effect and another before the answer", async () => {
    const outcomes = await outcomesOf(async () => {
      let [value, answered] = [0, false];
      const writing = interleave(() => (value = 1))().then(() => (answered = true));
      const [seen] = await Promise.all([interleave(() => `${value} ${answered}`)(), writing]);
      return seen;
    });
    expect(outcomes).to.deep.equal(["0 false", "1 false", "1 true"]);
  });

  it("rejects on request, before or after the effect, and no more often than that", async () => {
    const outcomes = await outcomesOf(async () => {
      const db = interleave(new Database(), { rejections: 1 });
      let lost = 0;
      for (let i = 0; i < 2; i++) await db.add("a").catch((error) => (lost += Number(error instanceof LostReply)));
      return `${await db.get("a").catch(() => "?")} stored, ${lost} lost`;
    });
    expect(outcomes).to.deep.equal(["1 stored, 1 lost", "2 stored, 0 lost", "2 stored, 1 lost", "? stored, 0 lost"]);
  });

  it("counts rejections in each schedule, and rejects with the given error", async () => {
    const ping = interleave(() => "pong", { rejections: 1, error: () => "reset" });
    expect(await outcomesOf(async () => `${await ping().catch(String)} ${await ping().catch(String)}`)).to.deep.equal([
      "pong pong",
      "pong reset",
      "reset pong",
    ]);
  });

  it("turns a throw into a rejection", async () => {
    expect(
      await outcomesOf(() =>
        interleave(JSON)
          .parse("{")
          .catch((error) => error.name),
      ),
    ).to.eql(["SyntaxError"]);
  });

  it("reaches methods in nested and frozen objects, and leaves data, listeners and exceptions alone", async () => {
    const rows = [1];
    const client = interleave(Object.freeze({ user: { count: () => rows.length }, rows, quote: String }), {
      except: ["quote"],
    });
    const emitter = interleave(Object.assign(new EventEmitter(), { send: () => "sent" }));
    expect([client.rows === rows, client.quote(1), emitter.emit("nothing")]).to.deep.equal([true, "1", false]);
    expect(client.user.count).to.equal(client.user.count);
    const answers = [client.user.count(), emitter.send()];
    expect(answers.every((answer) => answer instanceof Promise)).to.equal(true);
    expect(await Promise.all(answers)).to.deep.equal([1, "sent"]);
  });

  it("leaves a mock's record readable", async () => {
    const db = interleave({ get: mock.fn(async (key: string) => key) });
    expect(await db.get("a")).to.equal("a");
    expect(db.get.mock.callCount()).to.equal(1);
  });

  it("works under checkLinearizable, which says so if calls never overlap without it", async () => {
    const check = (wrap: (db: Database) => Database, storeOnly = false) =>
      checkLinearizable({
        create() {
          const db = wrap(new Database());
          return { increment: async () => db.put("n", (await db.get("n")) + 1), read: () => db.get("n") };
        },
        calls: [["increment"], ["read"]],
        storeOnly,
      });
    const { result, warnings } = await withWarnings(() => check((db) => db));
    expect([result.bounds, ...warnings].map((text) => text.includes("interleave()"))).to.deep.equal([true, true]);
    for (const storeOnly of [false, true])
      expect(await rejectionOf(check(interleave, storeOnly))).to.include({ rule: "linearizability" });
  });

  it("names what is wrong with its arguments", () => {
    expect(() => interleave(1 as never)).to.throw("an object or a function");
    expect(() => interleave(Promise.resolve())).to.throw("no promise");
    expect(() => interleave({}, { reject: true } as never)).to.throw('no option "reject"');
  });
});
