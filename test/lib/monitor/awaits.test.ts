import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { ensures, guarantee, handler, invariant, post, rely, run, sleep } from "relyloop";
import { rejectionOf, runProgram } from "../loop/support.js";

const WAITS = {
  "a value": () => null,
  "a sleep": () => sleep(1),
  "Node's timer": () => delay(1),
  "a thenable": () => ({ then: (resolve) => setImmediate(resolve) }),
  "Promise.all": () => Promise.all([delay(1), null]),
};

class Meter {
  count = 0;

  @guarantee((self, old) => self.count >= old.count)
  async add(wait, ...steps: number[]) {
    for (const step of steps) {
      this.count += step;
      await wait();
    }
  }

  @ensures((self, old) => self.count === old.count + 1)
  async increment(wait, finish = () => void (this.count += 1)) {
    await wait();
    return finish();
  }

  @rely((self, old) => self.count >= old.count)
  async watch(body) {
    await body();
    this.count -= 100;
    await sleep(0);
  }

  async lowerLater() {
    await sleep(0);
    await null;
    this.count -= 1;
  }
}

const check = (main, monitor: true | "light" = true) => run(main, { monitor });
const ruleOf = async (main, monitor?) => (await rejectionOf(check(main, monitor))).rule;

describe("the monitor across await", () => {
  let meter: Meter;
  beforeEach(() => (meter = new Meter()));

  for (const [name, wait] of Object.entries(WAITS)) {
    for (const mode of [true, "light"] as const) {
      it(`asserts guarantees and postconditions around an await of ${name} (monitor: ${mode})`, async () => {
        const lowerMeanwhile = () => (queueMicrotask(() => (meter.count -= 5)), wait());
        await check(() => Promise.all([meter.add(lowerMeanwhile, 1, 1), meter.add(wait, 1, 0, 1)]), mode);
        await check(() => meter.increment(wait), mode);
        for (const steps of [[-1], [2, -1], [1, 2, -1, 1]]) {
          expect(await ruleOf(() => new Meter().add(wait, ...steps), mode)).to.equal("guarantee");
        }
        expect(await ruleOf(() => meter.increment(wait, () => {}), mode)).to.equal("ensures");
      });
    }
  }

  it("asserts a postcondition at the return, before others run", () =>
    check(() => {
      const call = meter.increment(() => null);
      queueMicrotask(() => (meter.count += 5));
      return call;
    }));

  it("asserts no postcondition of a call that rejects", () =>
    check(async () => {
      await rejectionOf(meter.increment(() => null, expect.fail));
      await rejectionOf(meter.increment(expect.fail));
      await rejectionOf(meter.increment(WAITS["a value"], () => delay(1).then(expect.fail)));
    }));

  it("waits for a returned promise before it reports a postcondition", async () => {
    await check(() => meter.increment(WAITS["a value"], () => delay(1).then(() => (meter.count += 1))));
    expect(await ruleOf(() => meter.increment(WAITS["a value"], () => delay(1)))).to.equal("ensures");
  });

  it("asserts a rely over others' code while the call is suspended", async () => {
    const others = [
      () => setTimeout(() => (meter.count -= 1), 1),
      () => queueMicrotask(() => (meter.count -= 1)),
      () => void meter.lowerLater(),
    ];
    for (const other of others) {
      const error = await rejectionOf(check(() => meter.watch(() => (other(), sleep(20)))));
      expect(error.rule).to.equal("sibling");
      expect(error.message).to.contain("broke the rely of a suspended Meter.watch");
    }
  });

  it("does not assert it over the call's own code, a helper that it awaits, or after its end", () =>
    check(async () => {
      await meter.watch(() => meter.lowerLater());
      await meter.watch(async () => void (await meter.lowerLater()));
      await meter.lowerLater();
    }));

  it("looks at invariants once microtasks have drained", async () => {
    @invariant((self) => !self.torn)
    class Page {
      torn = false;
      @handler async tear(wait) {
        this.torn = true;
        await wait();
        this.torn = false;
      }
    }
    for (const mode of [true, "light"] as const) {
      await check(() => post(new Page().tear, WAITS["a value"]), mode);
      expect(await ruleOf(() => post(new Page().tear, WAITS["Node's timer"]), mode)).to.equal("invariant");
    }
  });

  it("keeps the order of microtasks", async () => {
    const orderUnder = async (monitor) => {
      const order = [];
      const ticks = async () => {
        for (let tick = 0; tick < 8; tick += 1) order.push(await tick);
      };
      const calls = () => [meter.increment(() => null), new Meter().add(() => null, 1, 1)];
      await run(() => Promise.all([ticks(), ...calls().map((call, i) => call.then(() => order.push(`call ${i}`)))]), {
        monitor,
      });
      return order;
    };
    expect(await orderUnder(true)).to.deep.equal(await orderUnder(false));
  });
});

describe("the monitor in a plain process", () => {
  const program = (body: string, mode = "1") =>
    runProgram(
      `import { guarantee, invariant, pre, rely } from "relyloop";
       import { setTimeout as delay } from "node:timers/promises";
       import { readFile } from "node:fs/promises";
       @invariant((self) => self.balance >= 0)
       class Account {
         balance = 100;
         busy = false;
         async withdraw(cents) {
           if (cents > this.balance) return;
           await readFile("package.json");
           this.balance -= cents;
         }
         @rely((self, old) => self.balance >= old.balance) async audit() { await delay(1); while (this.busy) await delay(1); }
         @guarantee((self, old) => self.balance >= old.balance) async refund(cents) { await delay(1); this.balance += cents; }
         @pre((_, cents) => cents > 0) deposit(cents) {}
       }
       const account = new Account();
       ${body};
       await delay(5);
       console.log("finished");`,
      { RELYLOOP_MONITOR: mode },
    );
  const RACE = "await Promise.all([account.withdraw(60), account.withdraw(70)])";

  it("lets a correct program run and end", () => {
    const body =
      "await account.withdraw(60); await account.withdraw(70); await Promise.all([account.audit(), account.refund(1)])";
    expect(program(body)).to.include({ status: 0, stdout: "finished", stderr: "" });
  });

  it("is off unless asked for", () => {
    expect(program(RACE, "")).to.include({ status: 0, stdout: "finished" });
  });

  const faults = {
    invariant: RACE,
    sibling: "account.busy = true; account.audit(); await delay(1); account.balance -= 1",
    guarantee: "await account.refund(-1)",
    call: "account.deposit(0)",
  };
  for (const [rule, body] of Object.entries(faults)) {
    it(`ends the process with the rule ${rule}`, () => {
      const { status, stdout, stderr } = program(body);
      expect([status, stdout]).to.deep.equal([1, ""]);
      expect(stderr).to.contain(`rule: '${rule}'`);
    });
  }

  it("names the method that broke a clause, although it has no decorator", () => {
    expect(program(RACE).stderr).to.match(/broken by {2}Account.withdraw\((60|70)\) after an await\n/);
    const { stderr } = program("account.busy = true; account.audit(); await account.withdraw(1)");
    expect(stderr).to.contain("Account.withdraw broke the rely of a suspended Account.audit");
  });

  it("leaves such a method as it is while it is off", () => {
    const body = "console.log(account.withdraw.constructor.name)";
    expect(program(body, "").stdout).to.equal("AsyncFunction\nfinished");
  });

  it("leaves an ignored rejection unhandled", () => {
    expect(program("void account.refund(1n)").stderr).to.contain("Cannot mix BigInt");
  });
});
