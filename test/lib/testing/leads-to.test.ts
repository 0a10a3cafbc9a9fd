import { expect } from "chai";
import { sleep } from "relyloop";
import { choose, explore, leadsTo } from "relyloop/testing";
import { failureOf, rejectionOf } from "./support.js";

/** A request that may be dropped, beside a heartbeat that may go on for ever. */
const request = (mayDrop: boolean, heartbeat: boolean) => async () => {
  let state = "idle";
  leadsTo(
    () => state === "asked",
    () => state === "served",
  );
  if (heartbeat) setInterval(() => {}, 1);
  await sleep(0);
  state = "asked";
  await sleep(0);
  if (!(mayDrop && choose(false, true))) state = "served";
};

describe("leadsTo", () => {
  it("holds if q follows", async () => {
    expect(await explore(request(false, false))).to.deep.equal({ schedules: 1, exhaustive: true });
  });

  it("fails if nothing is left to run", async () => {
    const failure = await failureOf((options) => explore(request(true, false), options));
    expect(failure.rule).to.equal("leadsTo");
    expect(failure.message).to.include("p held after step 2, and q had not followed when no task was left to run");
  });

  it("fails if an endless fair schedule does not bring q", async () => {
    const failure = await failureOf((options) => explore(request(true, true), { maxSteps: 50, ...options }));
    expect(failure.message).to.include("q did not follow in 50 steps of a fair schedule");
  });

  it("does not blame the program for a schedule that holds a task back", async () => {
    expect(await explore(request(false, true), { maxSteps: 20 })).to.include({ exhaustive: false });
  });

  it("refuses to be used where it could check nothing", async () => {
    const yes = () => true;
    expect(() => leadsTo(yes, yes)).to.throw("only inside a test that explore() runs");
    const error = await rejectionOf(explore(() => leadsTo(yes, (async () => false) as never)));
    expect(error.message).to.include("synchronous predicates");
  });
});
