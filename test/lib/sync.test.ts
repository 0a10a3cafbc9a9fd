import { getEventListeners } from "node:events";
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { Mutex, Semaphore, sleep } from "relyloop";
import { explore } from "relyloop/testing";
import { verify } from "#annotator/driver/pipeline";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { BRIEF, newSolver, sourcesOf } from "../support/checker.js";
import { rejectionOf } from "./testing/support.js";

describe("Semaphore and Mutex", () => {
  it("serve their callers in the order of arrival, and let no newcomer overtake", async () => {
    const mutex = new Mutex();
    const served: number[] = [];
    const first = await mutex.acquire();
    const calls = [1, 2, 3].map((n) => mutex.run(() => served.push(n)));
    first.release();
    expect(mutex.tryAcquire()).to.equal(undefined);
    await Promise.all(calls);
    expect(served).to.deep.equal([1, 2, 3]);
  });

  it("take a permit back once, however often it is released or disposed of", () => {
    const slots = new Semaphore(1);
    const permit = slots.tryAcquire()!;
    permit[Symbol.dispose]();
    permit.release();
    expect([slots.tryAcquire(), slots.tryAcquire()].map(Boolean)).to.deep.equal([true, false]);
  });

  it("release the permit of work that fails", async () => {
    const [mutex, error] = [new Mutex(), new Error("failed")];
    expect(await rejectionOf(mutex.run(() => Promise.reject(error)))).to.equal(error);
    expect(mutex.tryAcquire()).not.to.equal(undefined);
  });

  it("pass over a waiter whose signal is aborted, and leave no listener behind", async () => {
    const [mutex, given, kept] = [new Mutex(), new AbortController(), new AbortController()];
    const holder = await mutex.acquire();
    const [leaves, stays] = [given, kept].map(({ signal }) => mutex.acquire({ signal }));
    given.abort(new Error("too late"));
    expect(await rejectionOf(leaves)).to.equal(given.signal.reason);
    holder.release();
    (await stays).release();
    expect(getEventListeners(kept.signal, "abort")).to.deep.equal([]);
    expect(await rejectionOf(mutex.acquire({ signal: given.signal }))).to.equal(given.signal.reason);
    expect(mutex.tryAcquire()).not.to.equal(undefined);
  });

  it("refuse a number of permits that is not a count", () => {
    for (const permits of [0, -1, 1.5, NaN, Infinity])
      expect(() => new Semaphore(permits)).to.throw(RangeError, String(permits));
  });

  it("keep to the limit under every schedule", async () => {
    const { exhaustive } = await explore(async () => {
      const slots = new Semaphore(2);
      let inside = 0;
      const visit = async () => {
        expect(++inside).to.be.at.most(2);
        await sleep(0);
        inside -= 1;
      };
      await Promise.all([1, 2, 3, 4].map(() => slots.run(visit)));
    });
    expect(exhaustive).to.equal(true);
  });

  describe("from their own source", () => {
    const source = readFileSync(new URL("../../lib/sync/semaphore.ts", import.meta.url), "utf8");
    const client = `
      import { invariant, sleep } from "relyloop";
      @invariant((self) => self.inside <= 2)
      export class Client {
        private readonly slots = new Semaphore(2);
        private inside = 0;
        async visit(signal?: AbortSignal): Promise<void> {
          const permit = await this.slots.acquire({ signal });
          this.inside += 1;
          await sleep(0);
          this.inside -= 1;
          permit.release();
        }
      }`;
    const check = (text: string) => verify(sourcesOf(text.replaceAll(/^export /gm, "") + client), newSolver(), BRIEF);

    it("are proved to keep to the limit", async () => expectProved(await check(source)));

    it("are rejected if a permit that is handed on is also freed", async () =>
      expectRejected(await check(source.replace("return wake();", "wake();")), ["invariant"]));
  });
});
