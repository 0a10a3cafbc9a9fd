import { expect } from "chai";
import { agreementOn, randomClass } from "./atomicity.js";

describe("proofs of atomicity on random classes", () => {
  it("prove none that checkLinearizable refutes, and prove some", async () => {
    const agreements: string[] = [];
    for (let seed = 1; seed <= 4; seed++) agreements.push(await agreementOn(randomClass(seed), 300));
    expect(agreements).not.to.include("FALSE PROOF");
    expect(agreements).to.include("proved").and.to.include("caught by both");
  }).timeout(120_000);
});
