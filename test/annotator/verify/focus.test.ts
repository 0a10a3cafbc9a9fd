import { expect } from "chai";
import { join } from "node:path";
import { verify } from "#annotator/driver/pipeline";
import { IN_MEMORY, newSolver, sourcesOf } from "../../support/checker.js";
import { BROKEN, FAILURE } from "../../support/programs.js";

const clock = (step: number) => `import { invariant } from "relyloop";
@invariant((self) => self.ticks >= 0)
export class Clock {
  private ticks = 0;
  tick() { this.ticks += ${step}; }
}`;
const CLOCK_FAILURE = "Clock.tick can break the invariant of Clock";

function checkOnly(files: string[], step: number) {
  const flat = Object.entries(BROKEN).map(([path, text]) => [path.replace("src/", ""), text]);
  const sources = sourcesOf({ ...Object.fromEntries(flat), "clock.ts": clock(step) });
  return verify(sources, newSolver(), { focus: files.map((file) => join(IN_MEMORY, file)) });
}

const messagesFor = async (...files: string[]) =>
  (await checkOnly(files, -1)).diagnostics.map(({ message }) => message);

describe("a report that is narrowed to some files", () => {
  for (const [file, role] of [
    ["closer.ts", "does the harm"],
    ["writer.ts", "suffers it"],
    ["client.ts", "both import"],
  ]) {
    it(`keeps a failure for the file that ${role}, and no other`, async () =>
      expect(await messagesFor(file)).to.deep.equal([FAILURE]));
  }

  it("has the failures of each file", async () =>
    expect(await messagesFor("clock.ts", "writer.ts")).to.deep.equal([CLOCK_FAILURE, FAILURE]));

  it("is a success if no failure depends on them, and lists only their entry points", async () => {
    const { ok, entries } = await checkOnly(["clock.ts"], 1);
    expect([ok, entries.map(({ name }) => name)]).to.deep.equal([true, ["Clock.constructor", "Clock.tick"]]);
  });
});
