import { expect } from "chai";
import {
  assume,
  ensures,
  guarantee,
  handler,
  inFlight,
  invariant,
  loopInvariant,
  post,
  pre,
  rely,
  run,
  sleep,
  trusted,
} from "relyloop";
import { rejectionOf } from "../loop/support.js";

const ruleOf = async (main) => (await rejectionOf(run(main, { monitor: true }))).rule;

describe("@handler", () => {
  class Greeter {
    name = "Ada";
    @handler greet(greeting: string) {
      return `${greeting}, ${this.name}`;
    }
    @handler async wait(until: Promise<unknown>) {
      await until;
      return inFlight(this.wait);
    }
    @handler #secret() {}
    postSecret() {
      post(this.#secret);
    }
  }

  it("binds a method, stably and out of sight", () => {
    const greeter = new Greeter();
    const { greet } = greeter;
    expect([greet("Hello"), greet.name, greet === greeter.greet]).to.deep.equal(["Hello, Ada", "greet", true]);
    expect(Object.keys(greeter)).to.deep.equal(["name"]);
  });

  it("counts the unfinished calls of each object", async () => {
    const [greeter, other] = [new Greeter(), new Greeter()];
    const calls = [greeter.wait(null), greeter.wait(null), greeter.wait(Promise.reject(new Error("no")))];
    expect([inFlight(greeter.wait), inFlight(other.wait)]).to.deep.equal([3, 0]);
    const [first, second, third] = await Promise.allSettled(calls);
    expect([first.value, second.value, third.status, inFlight(greeter.wait)]).to.deep.equal([3, 2, "rejected", 0]);
  });

  it("explains each misuse", () => {
    expect(() => inFlight(new Greeter().greet)).to.throw(TypeError, "declare Greeter.greet async");
    expect(() => new Greeter().postSecret()).to.throw(TypeError, "@handler private secret");
    expect(
      () =>
        class {
          @handler field = () => {};
        },
    ).to.throw(TypeError, "Write it as a method");
    expect(() => handler()).to.throw(TypeError, "without parentheses");
    expect(() => pre(true)).to.throw(TypeError, "@pre needs its condition as a function");
    expect(
      () =>
        class {
          @invariant(() => true) method() {}
        },
    ).to.throw(TypeError, "@invariant goes on a class");
    expect(
      () =>
        class {
          @pre method() {}
        },
    ).to.throw(TypeError, "@pre needs a condition");
  });

  it("keeps its contract under another library's decorator", async () => {
    const logged = (method) =>
      function (...args) {
        return method.apply(this, args);
      };
    class Wrapped {
      @logged @handler @pre(() => false) work() {}
    }
    expect(await ruleOf(() => post(new Wrapped().work))).to.equal("parent");
  });
});

describe("inheritance", () => {
  @invariant((self) => self.level >= 0)
  class Base {
    level = 0;
    @handler @pre((_, level) => level < 10) set(level: number) {
      this.level = level;
    }
    @handler async wait() {
      await sleep(0);
    }
  }
  @invariant((self) => self.level !== self.forbidden)
  class Derived extends Base {
    forbidden = 7;
    @pre((_, level) => level !== 3) override set(level: number) {
      if (level === 11) super.set(level);
      else this.level = level;
    }
    override async wait() {
      await super.wait();
    }
  }

  it("gives an override its own clauses, not the base's", async () => {
    const derived = new Derived();
    await run(() => post(derived.set, 20), { monitor: true });
    expect(derived.level).to.equal(20);
    expect(await ruleOf(() => post(new Derived().set, 3))).to.equal("parent");
  });

  it("checks the base's clauses at a call through super", async () => {
    expect(await ruleOf(() => post(new Derived().set, 11))).to.equal("call");
  });

  it("gives a subclass its bases' invariants, and a base none of its subclass's", async () => {
    expect(await ruleOf(() => post(new Derived().set, -1))).to.equal("invariant");
    expect(await ruleOf(() => post(new Derived().set, 7))).to.equal("invariant");
    await run(() => post(new Base().set, 7), { monitor: true });
  });

  it("asks nothing of an object whose constructor throws", () => {
    @invariant(() => false)
    class Refused extends Base {
      constructor() {
        super();
        this.set(-1);
        throw new RangeError("refused");
      }
    }
    return run(() => expect(() => new Refused()).to.throw(RangeError), { monitor: true });
  });

  it("counts an override and its call through super as one", () =>
    run(() => {
      const derived = new Derived();
      void derived.wait();
      expect(inFlight(derived.wait)).to.equal(1);
    }));
});

describe("with the monitor off", () => {
  it("evaluates no predicate", async () => {
    let evaluated = 0;
    const spy = () => ++evaluated < 0;
    @invariant(spy)
    class Everything {
      @handler @pre(spy) @ensures(spy) @rely(spy) @guarantee(spy) async work() {
        loopInvariant(spy);
        assume(spy, "a reason");
        await sleep(trusted(Math.abs, { reason: "a reason", pre: spy, ensures: spy })(-1));
      }
    }
    const main = async () => {
      post(new Everything().work);
      await new Everything().work();
    };
    await run(main, { monitor: false });
    expect(evaluated).to.equal(0);
  });
});

describe("hints", () => {
  const half = trusted((n: number) => n / 2, {
    reason: "only even numbers come in",
    pre: (n) => n > 0,
    ensures: (result, n) => Number.isInteger(result) && result < n,
  });

  it("pass when they hold", () =>
    run(
      () => {
        loopInvariant(() => true);
        assume(() => true, "a reason");
        expect(half(4)).to.equal(2);
      },
      { monitor: true },
    ));

  it("are asserted by the monitor", async () => {
    expect(await ruleOf(() => loopInvariant(() => false))).to.equal("invariant");
    expect(await ruleOf(() => assume(() => false, "a reason"))).to.equal("assert");
    expect(await ruleOf(() => half(0))).to.equal("call");
    const error = await rejectionOf(run(() => half(3), { monitor: "light" }));
    expect(error.rule).to.equal("ensures");
    expect(error.message).to.contain("only even numbers come in");
  });

  it("need functions and reasons", () => {
    expect(() => loopInvariant(true)).to.throw(TypeError, "as a function");
    expect(() => assume(() => true)).to.throw(TypeError, "needs a reason");
    expect(() => trusted(Math.abs)).to.throw(TypeError, "needs a reason");
    expect(() => trusted(Math.abs, { reason: "r", post: () => true })).to.throw(TypeError, 'no clause "post"');
  });
});
