import { expect } from "chai";
import { always, requires, run, sleep, Violation } from "relyloop";
import { explore } from "relyloop/testing";
import { rejectionOf, runJavaScript } from "../loop/support.js";

function createStock({ rechecks }) {
  let left = 1;
  always(() => left >= 0);
  return async function take() {
    if (left === 0) return;
    await sleep(1);
    if (!rechecks || left > 0) left -= 1;
  };
}

const twoTakes = (options) => () => {
  const take = createStock(options);
  return Promise.all([take(), take()]);
};

describe("always", () => {
  for (const monitor of [true, "light"] as const) {
    it(`is asserted of a closure's locals, with monitor: ${monitor}`, async () => {
      await run(twoTakes({ rechecks: true }), { monitor });
      const violation = await rejectionOf(run(twoTakes({ rechecks: false }), { monitor }));
      expect(violation).to.be.instanceOf(Violation).and.include({ rule: "invariant" });
      expect(violation.clause).to.match(/left ?>= ?0/);
      if (monitor === true) expect(violation.target).to.match(/^always\(\) at .*statements.test.ts:\d+/);
    });
  }

  it("is asserted under explore, of each schedule's own objects", async () => {
    expect(await explore(twoTakes({ rechecks: true }))).to.include({ exhaustive: true });
    expect((await rejectionOf(explore(twoTakes({ rechecks: false })))).message).to.include("broke an invariant");
    expect(await explore(twoTakes({ rechecks: true }))).to.include({ exhaustive: true });
  });

  it("is not due before its constructor returns, nor between two schedule points", async () => {
    class Gauge {
      #level = -1;
      constructor() {
        always(() => this.#level >= 0);
        this.#level = 0;
      }
      move(...steps) {
        for (const step of steps) this.#level += step;
      }
    }
    await run(() => new Gauge().move(-1, 1), { monitor: true });
    expect(await rejectionOf(run(() => new Gauge().move(-1), { monitor: true }))).to.include({ rule: "invariant" });
  });

  it("is asserted of a module that loaded while the monitor was off", () => {
    const { stdout } = runJavaScript(`
      import { always, run } from "relyloop";
      let open = 0;
      always(() => open <= 1);
      const outcome = () => run(() => { open += 1; }, { monitor: true }).then(() => "ok", (error) => error.rule);
      console.log(await outcome(), await outcome());`);
    expect(stdout).to.equal("ok invariant");
  });

  it("is asserted in a run of an object that was made before it, under the default monitor", () => {
    const source = `
      import { always, run } from "relyloop";
      const create = (open) => { always(() => open); return () => { open = false; }; };
      await run(create(true)).catch((error) => { console.log(error.rule); process.exit(); });`;
    expect(runJavaScript(source, { RELYLOOP_MONITOR: "1" }).stdout).to.equal("invariant");
  });

  it("keeps nothing with the monitor off, and only the newest with it on", () => {
    const source = `
      import { always } from "relyloop";
      const create = (state) => { always(() => state.ok); return new WeakRef(state); };
      const references = Array.from({ length: 1500 }, () => create({ ok: true }));
      await new Promise((resolve) => setImmediate(resolve));
      gc();
      console.log(references.filter((reference) => reference.deref()).length);`;
    expect(runJavaScript(source, {}, ["--expose-gc"]).stdout).to.equal("0");
    expect(runJavaScript(source, { RELYLOOP_MONITOR: "1" }, ["--expose-gc"]).stdout).to.equal("1000");
  });

  it("refuses a condition that is no function", () => {
    expect(() => always(true as never)).to.throw(TypeError, "always() needs its condition as a function");
  });
});

describe("requires", () => {
  const withdraw = (amount) => requires(() => amount > 0);

  it("throws at the call, and only under a monitor", async () => {
    await run(() => withdraw(1), { monitor: true });
    await run(() => withdraw(0), { monitor: false });
    expect(await rejectionOf(run(() => withdraw(0), { monitor: true }))).to.include({ rule: "call" });
    expect((await rejectionOf(explore(() => withdraw(0)))).message).to.include("without its precondition");
  });
});
