import assert from "node:assert";
import { expect } from "chai";
import { sleep } from "relyloop";
import { checkProgress, Store, type ProgressReport } from "relyloop/testing";
import { DeafMailbox, Guarded, Mailbox, PlainMailbox } from "./objects.js";
import { failureOf, rejectionOf } from "./support.js";

const maxSchedules = 150;
const verdicts = ({ methods }: ProgressReport, name: string) => [
  methods[name].progress,
  methods[name].deadlockFree,
  methods[name].starvationFree,
];

describe("checkProgress", () => {
  it("finds the livelock of calls that undo each other's claims", async () => {
    class Polite {
      store = new Store<number>();
      async claim() {
        for (;;) {
          const { version } = await this.store.read("claim");
          await this.store.set("claim", 1);
          if ((await this.store.read("claim")).version === version + 1) return;
        }
      }
    }
    const options = { create: () => new Polite(), calls: [["claim"]] as const, maxSchedules };
    const report = await checkProgress(options);
    expect(verdicts(report, "claim")).to.deep.equal(["obstruction-free", false, false]);
    expect(report.bounds).to.match(/^From \d+ schedules of up to 3 clients, .* 100 rounds/);

    const { counterexamples } = report.methods.claim;
    expect(counterexamples).to.have.all.keys("lock-free", "wait-free", "deadlock-free", "starvation-free");
    for (const failure of new Set(Object.values(counterexamples))) {
      const again = await rejectionOf(checkProgress({ ...options, replay: failure.replay }));
      expect(again)
        .to.include({ rule: "progress" })
        .and.have.nested.property("timeline.summary", failure.timeline.summary);
      expect(failure.replay).to.have.length.below(60);
    }
  });

  it("tells a mutex that serves in order from one that serves the newest", async () => {
    const classify = (wakes: "shift" | "pop") =>
      checkProgress({ create: () => new Guarded(wakes), calls: [["increment"]], maxSchedules });
    expect(verdicts(await classify("shift"), "increment")).to.deep.equal(["blocking", true, true]);
    const unfair = await classify("pop");
    expect(verdicts(unfair, "increment")).to.deep.equal(["blocking", true, false]);
    expect(unfair).to.include({ deadlockFree: true, starvationFree: false });
  });

  it("does not count as a hang what the model would block", async () => {
    const options = { calls: [["put", 1], ["take"]] as const, model: () => new PlainMailbox(), maxSchedules };
    const report = await checkProgress({ create: () => new Mailbox(), ...options });
    expect(verdicts(report, "put")).to.deep.equal(["wait-free", true, true]);
    expect(verdicts(report, "take")).to.deep.equal(["blocking", true, true]);
    expect((await checkProgress({ create: () => new DeafMailbox(), ...options })).deadlockFree).to.equal(false);
  });

  it("is patient with a call that is merely long", async () => {
    const slow = async () => {
      for (let i = 0; i < 110; i++) await sleep(0);
    };
    const report = await checkProgress({ create: () => ({ slow }), calls: [["slow"]], maxSchedules: 10 });
    expect(verdicts(report, "slow")).to.deep.equal(["wait-free", true, true]);
  });

  it("rejects at a failed assertion", async () => {
    const create = () => {
      let inside = 0;
      return {
        async enter() {
          assert.equal(inside++, 0);
          await sleep(0);
          inside -= 1;
        },
      };
    };
    expect((await failureOf((options) => checkProgress({ create, calls: [["enter"]], ...options }))).rule).to.equal(
      "assert",
    );
  });

  it("refuses a budget that would leave a property untried", async () => {
    const error = await rejectionOf(
      checkProgress({ create: () => new Guarded(), calls: [["increment"]], maxSchedules: 2 }),
    );
    expect(error.message).to.include("maxSchedules must be an integer from 5");
  });
});
