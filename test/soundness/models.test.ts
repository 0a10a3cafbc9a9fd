import { expect } from "chai";
import { tryModels } from "./models/run.js";

describe("the list of known functions", () => {
  it("claims nothing that this version of Node belies", async () => {
    const { entries, faults, missed } = await tryModels(process.execPath, 1, { rounds: 10, share: 0.1 });
    expect(faults).to.deep.equal([]);
    expect(missed, "false claims that were not found").to.deep.equal([]);
    expect(entries).to.be.greaterThan(500);
  }).timeout(180_000);
});
