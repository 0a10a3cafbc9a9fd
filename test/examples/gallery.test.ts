import { expect } from "chai";
import { GALLERY } from "#examples/gallery/entries";
import { failureOf } from "../lib/testing/support.js";

const LOCK_FREE = "lock-free, deadlock-free";
const WAIT_FREE = "wait-free, starvation-free";
const BLOCKING = "blocking, deadlock-free";

/** The rule that the twin breaks, the most calls that its failure may have, and each method's progress. */
const VERDICTS: Record<string, [string, number, Record<string, string>?]> = {
  counter: ["deadlock", 2, { increment: LOCK_FREE, read: WAIT_FREE }],
  stock: ["linearizability", 2, { reserve: LOCK_FREE, restock: LOCK_FREE }],
  "treiber-stack": ["linearizability", 4, { push: LOCK_FREE, pop: LOCK_FREE }],
  "elimination-stack": ["linearizability", 5, { push: LOCK_FREE, pop: LOCK_FREE }],
  "michael-scott-queue": ["linearizability", 4, { enqueue: LOCK_FREE, dequeue: LOCK_FREE }],
  "lazy-list": ["linearizability", 4, { add: BLOCKING, remove: BLOCKING, has: WAIT_FREE }],
  "pair-snapshot": ["linearizability", 5, { readPair: LOCK_FREE, write: WAIT_FREE }],
  multiset: ["linearizability", 3, { insertPair: LOCK_FREE, has: WAIT_FREE }],
  seqlock: ["linearizability", 2, { write: BLOCKING, read: BLOCKING }],
  "ticket-lock": ["linearizability", 4, { acquire: "blocking, starvation-free", release: WAIT_FREE }],
  "test-and-set-lock": ["linearizability", 4, { acquire: BLOCKING, release: WAIT_FREE }],
  "token-ring": ["leadsTo", 0],
};

describe("the gallery", () => {
  it("has a verdict for each entry", () => {
    expect(GALLERY).to.have.all.keys(Object.keys(VERDICTS));
  });

  for (const [name, [rule, calls, progress]] of Object.entries(VERDICTS)) {
    describe(name, () => {
      const entry = GALLERY[name];

      // The benchmark runs the full bounds.
      it("shows no failure", async () => {
        expect((await entry.check({ maxSchedules: 500 })).schedules).to.be.above(200);
      });

      it(`has a twin that breaks ${rule}`, async () => {
        const failure = await failureOf((options) => entry.checkTwin(options));
        expect(failure.rule).to.equal(rule);
        expect(failure.timeline.calls).to.have.length.at.most(calls);
      });

      if (progress === undefined) return;
      it("makes the progress that it is known for", async () => {
        const { methods } = await entry.classify!({ maxSchedules: 150 });
        const verdicts = Object.entries(methods).map(([method, { progress, deadlockFree, starvationFree }]) => [
          method,
          `${progress}, ${starvationFree ? "starvation-free" : deadlockFree ? "deadlock-free" : "not deadlock-free"}`,
        ]);
        expect(Object.fromEntries(verdicts)).to.deep.equal(progress);
      });
    });
  }
});
