import assert from "node:assert";
import { expect } from "chai";
import { handler, post, sleep } from "relyloop";
import { checkRefinement, choose } from "relyloop/testing";
import { failureOf, rejectionOf } from "./support.js";

class Bank {
  accounts = [1, 0];
  audits: number[][] = [];

  @handler
  async transfer() {
    await sleep(0);
    this.accounts = [0, 1];
  }

  @handler
  audit() {
    this.audits.push([...this.accounts]);
  }
}

class SplitBank extends Bank {
  @handler
  override async transfer() {
    this.accounts[0] = 0;
    await sleep(0);
    this.accounts[1] = 1;
  }
}

class DirectBank extends Bank {
  @handler
  override async transfer() {
    this.accounts = [0, 1];
  }
}

const day = (Version: typeof Bank) => () => {
  const bank = new Version();
  post(bank.transfer);
  post(bank.audit);
  return bank.audits;
};

describe("checkRefinement", () => {
  it("accepts a version with no new outcome", async () => {
    expect(await checkRefinement(day(Bank), day(DirectBank))).to.deep.equal({
      schedules: 5,
      exhaustive: true,
      outcomes: { old: 2, new: 2 },
      bounds: "No new outcome in all 2 schedules of the new version, against all 3 schedules of the old.",
    });
  });

  it("shows an outcome that only the new version has", async () => {
    const failure = await failureOf((options) => checkRefinement(day(Bank), day(SplitBank), options));
    expect(failure.rule).to.equal("refinement");
    expect(failure.message)
      .to.include("did not have in all 3 schedules")
      .and.include("new  [[0, 0]]")
      .and.include("old  [[1, 0]]");
  });

  it("goes one way only", async () => {
    await checkRefinement(day(SplitBank), day(Bank));
  });

  it("lets the old version fail, and not the new", async () => {
    const flaky = () => (assert(choose(false, true)), 1);
    expect((await checkRefinement(flaky, () => 1)).exhaustive).to.equal(true);
    expect(await rejectionOf(checkRefinement(() => 1, flaky))).to.include({ rule: "assert" });
  });

  it("says so if the old version was not searched to its end", async () => {
    const error = await rejectionOf(
      checkRefinement(
        () => choose(1, 2, 3),
        () => 4,
        { maxSchedules: 2 },
      ),
    );
    expect(error.message).to.include("The old version has schedules that were not run");
  });

  it("refuses to compare nothing", async () => {
    const silent = () => sleep(0);
    expect((await rejectionOf(checkRefinement(silent, silent))).message).to.include("Return what you observe");
    expect((await rejectionOf(checkRefinement(() => assert.fail(), silent))).message).to.include(
      "None of the old version's",
    );
  });
});
