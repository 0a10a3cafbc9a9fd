import assert from "node:assert";
import { expect } from "chai";
import { explore, LostReply, Store } from "relyloop/testing";
import { rejectionOf } from "./support.js";

describe("Store", () => {
  it("gets, sets, adds, deletes and compares, also outside explore", async () => {
    const store = new Store<unknown>({ initial: { a: { n: 1 }, 1: "taken" } });
    expect(await store.read("a")).to.deep.equal({ value: { n: 1 }, version: 1 });
    expect(await store.compareAndSet("a", { n: 2 }, 0)).to.equal(false);
    expect(await store.compareAndSet("a", { n: 1 }, 5)).to.equal(true);
    expect(await store.setIfVersion("a", 1, 6)).to.equal(false);
    expect(await store.setIfVersion("a", 2, 7)).to.equal(true);
    expect([await store.get("a"), await store.delete("a"), await store.delete("a")]).to.deep.equal([7, true, false]);
    expect(await store.read("a")).to.deep.equal({ value: undefined, version: 4 });
    expect(await store.read("b")).to.deep.equal({ value: undefined, version: 0 });
    expect([await store.add("x"), await store.add("y"), await store.get("2")]).to.deep.equal([2, 3, "x"]);
  });

  it("shares no object with its callers", async () => {
    const store = new Store<number[]>();
    const list = [1];
    const writing = store.set("list", list);
    list.push(2);
    await writing;
    (await store.get("list"))!.push(3);
    expect(await store.get("list")).to.deep.equal([1]);
  });

  it("has a schedule point before and after each effect", async () => {
    const seen = new Set<string>();
    const result = await explore(() => {
      const store = new Store();
      let acknowledged = false;
      void store.set("x", 1).then(() => (acknowledged = true));
      void store.get("x").then((value) => seen.add(`${value} ${acknowledged}`));
    });
    expect(result).to.deep.equal({ schedules: 6, exhaustive: true });
    expect(seen).to.have.all.keys("undefined false", "undefined true", "1 false", "1 true");
  });

  it("loses as many replies as it may, each after its write", async () => {
    const losses: string[] = [];
    await explore(async () => {
      const store = new Store({ lostReplies: 1 });
      const lost: number[] = [];
      for (const n of [1, 2]) {
        await store.set("x", n).catch((error) => (assert(error instanceof LostReply), lost.push(n)));
        assert.equal(await store.get("x"), n);
      }
      losses.push(lost.join());
    });
    expect(losses.sort()).to.deep.equal(["", "1", "2"]);
  });

  it("refuses what it can't hold, and to outlive a schedule", async () => {
    const store = new Store();
    expect(() => store.set("f", () => {})).to.throw(TypeError, "plain data");
    expect(() => store.get(undefined as never)).to.throw(TypeError, "string or a number");
    expect((await rejectionOf(explore(() => store.get("x")))).message).to.include("Make it in the test");
  });
});
