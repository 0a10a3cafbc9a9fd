import { expect } from "chai";
import { check } from "./oracle/check.js";
import { runsUnreachable, unreachableOf } from "./oracle/coverage.js";

const withAssumption = (assumption: string) => `import { invariant } from "relyloop";
@invariant((self) => self.count >= 0)
export class Machine {
  private count = 0;
  async first(): Promise<void> {
    await null;
    if (this.count < 0) return;
    if (${assumption}) this.count = -1;
    try {
      this.count += 1;
    } catch {
      return;
    }
  }
}`;

async function notesOn(source: string) {
  const verdict = await check(source);
  if (verdict.kind !== "proved") expect.fail(verdict.kind);
  return unreachableOf(verdict.notes);
}

describe("statements that a proof takes for unreachable", () => {
  it("are warned of, unless they only return, outside a catch", async () => {
    const source = withAssumption("this.count < 0");
    const notes = await notesOn(source);
    expect(notes.map(({ line }) => line)).to.deep.equal([8, 12]);
    expect(await runsUnreachable(source, notes, 20)).to.equal(undefined);
  });

  it("are found out if they run", async () => {
    const notes = await notesOn(withAssumption("this.count < 0"));
    const refutation = await runsUnreachable(withAssumption("this.count > 0").replace("= -1", "= +1"), notes, 20);
    expect(await refutation?.story()).to.include("line 8 runs");
  });
});
