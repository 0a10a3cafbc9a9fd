// The cases of atomicity. A file's `// trial:` line has the options with which checkLinearizable tries it.
import { expect } from "chai";
import { checkAdapter, checkLinearizable, explore } from "relyloop/testing";
import { verify } from "#annotator/driver/pipeline";
import { expectProved, expectRejected } from "../annotator/verify/support.js";
import { rejectionOf } from "../lib/testing/support.js";
import { load } from "../soundness/atomicity.js";
import { BRIEF, newSolver, sourcesOf } from "../support/checker.js";
import { ALL_CASES } from "../support/slow.js";
import { variantsIn } from "./variants.js";

const variants = variantsIn("atomic");
const named = (name) => load(variants.find((each) => each.name === `atomic/${name}`).source);
/** A proof that one call keeps others out takes seconds, and its failure longer. Set ALL_CASES to check these too. */
const SLOW = /busy-keys|waiter-queue|flag-lock\.(waits|plain)/;

describe("the checker on the atomic cases", () => {
  for (const { name, source, broken, rules, proofOptional } of variants) {
    if (SLOW.test(name) && !ALL_CASES) continue;
    const check = () => verify(sourcesOf(source), newSolver(), BRIEF);
    if (broken) it(`rejects ${name}`, async () => expectRejected(await check(), rules));
    else if (!proofOptional) it(`proves ${name}`, async () => expectProved(await check()));
  }
});

describe("checkLinearizable on the atomic cases", () => {
  for (const { name, source, broken, failsWhenRun } of variants) {
    const trial = (maxSchedules) => checkLinearizable({ maxSchedules, ...load(source.replace(/^\/\/ trial: /m, "export const trial = ")).trial });
    if (!broken) it(`finds nothing in ${name}`, async () => expect((await trial(300)).schedules).to.be.above(0));
    else if (failsWhenRun) it(`finds ${name}`, async () => expect(await rejectionOf(trial(20_000))).to.include({ rule: "linearizability" }));
  }
});

describe("@linearizable at run time", () => {
  const overlapping = ({ Tally }) => async () => {
    const tally = new Tally();
    await Promise.all([tally.add(), tally.add()]);
    await tally.read();
  };

  it("makes a history that the model can't explain a failure under explore", async () => {
    expect((await explore(overlapping(named("buffered-tally")))).exhaustive).to.equal(true);
    expect(await rejectionOf(explore(overlapping(named("buffered-tally.clears-buffer"))))).to.include({ rule: "linearizability" });
  });

  it("holds an adapter against its model with checkAdapter", async () => {
    const { Table } = named("two-servers");
    const against = (checksFirst) => {
      let used = 0;
      const query = async (sql, _key, ...values) => {
        if (sql.startsWith("select")) return used;
        if (checksFirst && values.length === 2 && used !== values[0]) return 0;
        used = values.at(-1);
        return 1;
      };
      return checkAdapter({ create: () => new Table(query), calls: [["get", "k"], ["swap", "k", 0, 1], ["set", "k", 0]], rounds: 20 });
    };
    expect(await against(true)).to.deep.equal({ calls: 60 });
    expect(await rejectionOf(against(false))).to.include({ rule: "linearizability" });
  });
});

describe("an atomic method that does its work in a callback of outside code", () => {
  it("is not proved", async () => {
    const source = `import { atomic } from "relyloop";
      import { limit } from "./limit.js";
      export class Counter {
        private n = 0;
        bump(): number { return ++this.n; }
        @atomic add(): Promise<number> {
          return limit(async () => { const n = this.n; await limit(async () => 0); return (this.n = n + 1); });
        }
      }`;
    const files = { "case.ts": source, "limit.d.ts": "export function limit<T>(work: () => Promise<T>): Promise<T>;" };
    const { diagnostics } = await verify(sourcesOf(files), newSolver(), BRIEF);
    expect(diagnostics.map(({ message }) => message).join()).to.include("is given a callback");
  });
});
