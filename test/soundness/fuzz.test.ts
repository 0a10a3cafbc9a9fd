import { expect } from "chai";
import { family } from "./family.js";
import { detailsOf, isFinding, outcomeOf } from "./outcome.js";

const SEEDS = [1, 2, 3, 4];

describe("random programs", () => {
  it("pass the explorer if they are proved", async () => {
    const outcomes = new Set();
    for (const seed of SEEDS) {
      for await (const trial of family(seed)) {
        const outcome = outcomeOf(trial);
        if (isFinding(outcome)) expect.fail(`${outcome}, seed ${seed}:\n${trial.source}\n${await detailsOf(trial)}`);
        outcomes.add(outcome);
      }
    }
    expect([...outcomes]).to.include.members(["proved", "rejected, confirmed"]);
  });
});
