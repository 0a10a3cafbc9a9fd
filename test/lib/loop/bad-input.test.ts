import { expect } from "chai";
import * as relyloop from "relyloop";
import { handlerOf, runProgram } from "./support.js";

const { loopStats, onError, post, postAfter, postEvery, postWhen, postWith, run, signal, sleep } = relyloop;
const work = handlerOf();

describe("bad input to the loop", () => {
  for (const name of [
    "post",
    "del",
    "activate",
    "pending",
    "posted",
    "allPending",
    "allPosted",
    "deadline",
    "inFlight",
  ]) {
    it(`${name} says how to make a handler`, () => {
      expect(() => relyloop[name](() => {})).to.throw(TypeError, `${name}() needs a @handler method`);
      expect(() => relyloop[name](work.bind(null))).to.throw(TypeError, "Put @handler on a method");
      expect(() => relyloop[name](undefined)).to.throw(TypeError, "without calling it");
    });
  }

  const refusals = [
    ...[-1, NaN, Infinity, "5", null].flatMap((ms) => [
      [() => postAfter(ms, work), RangeError, "postAfter() needs a finite delay"],
      [() => postEvery(ms, work), RangeError, "postEvery() needs a finite delay"],
      [() => postWith({ after: ms }, work), RangeError, "postWith() needs a finite delay"],
      [() => sleep(ms), RangeError, "sleep() needs a finite delay"],
    ]),
    ...[-1, 10, 1.5, NaN, "1"].map((priority) => [() => postWith({ priority }, work), RangeError, "from 0 to 9"]),
    [() => postEvery(0, work), RangeError, "above 0 ms"],
    [() => postWith({ timeout: 5 }, work), TypeError, 'no option "timeout"'],
    [() => postWith({ persistent: 1 }, work), TypeError, "true or false"],
    [() => postWith(work), TypeError, "options first"],
    [() => postWhen("readable", work), TypeError, "needs a trigger"],
    [() => signal("SIGNOPE"), RangeError, "the name of a signal"],
    [() => signal("SIGKILL"), RangeError, "No process can catch"],
    [() => onError("log"), TypeError, "needs a function"],
    [() => run(undefined), TypeError, "run() needs a function"],
    [() => run(() => {}, { monitor: "on" }), TypeError, '"light"'],
    [() => run(() => {}, { moniter: true }), TypeError, 'no option "moniter"'],
    [() => post(Object.getPrototypeOf(work)), TypeError, "needs a @handler method"],
  ];

  it("is refused at the call, and posts nothing", () =>
    run(() => {
      for (const [call, type, text] of refusals) expect(call, String(call)).to.throw(type, text);
      expect(loopStats().pending).to.equal(0);
    }));

  it("names a bad RELYLOOP_MONITOR", () => {
    const { stderr } = runProgram('import "relyloop";', { RELYLOOP_MONITOR: "lite" });
    expect(stderr).to.contain('RELYLOOP_MONITOR must be 1, light or 0, but is "lite"');
  });
});
