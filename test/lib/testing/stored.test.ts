// What users stored with version 0.1.0 still opens.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { checkHistory, Failure } from "relyloop/testing";
import { Folder } from "../../support/project.js";
import { checks, PlainCounter } from "./stored/checks.mjs";
import { rejectionOf, tasksOf } from "./support.js";

const stored = (name: string) => JSON.parse(readFileSync(new URL(`stored/${name}.json`, import.meta.url), "utf8"));

describe("what version 0.1.0 stored", () => {
  for (const [name, check] of Object.entries(checks)) {
    it(`replays: ${name}`, async () => {
      const { replay, rule, steps, last } = stored("replays")[name];
      const failure = await rejectionOf(check({ replay }));
      if (!(failure instanceof Failure)) throw failure;
      const tasks = tasksOf(failure);
      expect([failure.rule, tasks.length, tasks.slice(-12)]).to.deep.equal([rule, steps, last]);
    });
  }

  it("is judged as a history", () => {
    const history = stored("history");
    expect(checkHistory(history, { model: PlainCounter }).verdict).to.equal("not linearizable");
    const beforeTheRace = { ...history, calls: history.calls.slice(0, 2) };
    expect(checkHistory(beforeTheRace, { model: PlainCounter }).verdict).to.equal("linearizable");
  });

  it("is shown as a timeline", () => {
    const folder = new Folder().write({ "failure.json": stored("timeline") });
    expect(folder.relyloop("timeline", "failure.json", "--output", "page.html").status).to.equal(0);
    expect(folder.read("page.html")).to.include("increment()").and.include(stored("timeline").replay);
  });
});
