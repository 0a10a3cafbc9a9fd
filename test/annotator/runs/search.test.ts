import { expect } from "chai";
import { describeStep } from "#annotator/report/run";
import { check, diagnosticOf, expectProved } from "../verify/support.js";

const runOf = async (program: string) => (await diagnosticOf(program)).run!.map(describeStep);

describe("the run of a failure", () => {
  it("goes from construction through two calls that overlap", async () => {
    const steps = await runOf(`@invariant((self) => self.size <= 1)
    export class Pool {
      private size = 0;
      async acquire() {
        if (this.size >= 1) return;
        await sleep(1);
        this.size += 1;
      }
    }`);
    expect(steps.map((step) => step.replace(/from step \d/, "from a step"))).to.deep.equal([
      "pool = new Pool()",
      "pool.acquire(): waits at line 6",
      "pool.acquire(): waits at line 6",
      "acquire() from a step resumes: pool.size = 1",
      "acquire() from a step resumes: pool.size = 2, `self.size <= 1` is false",
    ]);
  });

  it("shows a re-entry, the write that comes too late, and the way to rule it out", async () => {
    const { run, cause, help, story } = await diagnosticOf(`export class Backoff {
      private running = false;
      private timer: NodeJS.Timeout | undefined;
      constructor(private readonly callback: () => void) {}
      start() {
        this.running = true;
        clearTimeout(this.timer);
        this.timer = setTimeout(() => {
          assert(this.running);
          this.callback();
          this.running = false;
        }, 10);
      }
    }`);
    expect(run!.map(({ kind, depth }) => `${kind} ${depth}`).join()).to.equal(
      "call 0,call 0,task 0,outside 1,call 2,task 0,task 0",
    );
    expect(cause).to.equal("a re-entry: `this.callback` on line 10 calls back in before it returns");
    expect(story).to.include("this.running = false <- runs only afterwards");
    expect(help).to.match(/^change `this.running` before the call on line 10.*inert/);
  });

  it("shows an outside throw, but only if the failure needs one", async () => {
    const program = (last: string) => `@invariant((self) => self.depth > 0 || !self.busy)
    export class Job {
      private busy = false;
      private depth = 0;
      work(step: () => void) {
        this.depth += 1;
        try { this.busy = true; step(); ${last} } finally { this.depth -= 1; }
      }
    }`;
    const [thrown, plain] = [await diagnosticOf(program("this.busy = false;")), await diagnosticOf(program(""))];
    expect(thrown.cause).to.equal("an outside throw: `step` on line 7 throws");
    expect(thrown.help).to.include("inert");
    expect(plain.cause).to.equal(undefined);
    expect(plain.help).not.to.include("inert");
  });

  it("says so if it needs NaN, or null for a type parameter", async () => {
    const nan = await diagnosticOf(`@invariant((self) => self.max >= 1)
    export class Limit {
      constructor(private readonly max: number) { if (max < 1) throw new RangeError(); }
    }`);
    expect(nan.cause).to.match(/^`max` is NaN/);
    expect(nan.when).to.equal("limit.max = NaN");
    const empty = await diagnosticOf(`export class Box<T> {
      put(item: T) { assert(item !== null); }
    }`);
    expect(empty.cause).to.match(/^`item` is null, which a type parameter/);
  });

  it("meets the preconditions of what it calls", async () => {
    const steps = await runOf(`@invariant((self) => self.total < 3)
    export class Sum {
      private total = 0;
      @pre((_, n) => n === 2) add(n: number) { this.total += n; }
      addOne(n: number) { requires(() => n === 0); this.total += n; }
    }`);
    expect(steps.map((step) => step.split(":")[0])).to.deep.equal(["sum = new Sum()", "sum.add(2)", "sum.add(2)"]);
  });

  it("goes through the closures of a factory, in the names of its locals", async () => {
    const steps = await runOf(`export function createStock() {
      let left = 1;
      always(() => left >= 0);
      return { take() { if (left >= 0) left -= 1; } };
    }`);
    expect(steps.slice(1)).to.deep.equal(["stock.take(): left = 0", "stock.take(): left = -1, `left >= 0` is false"]);
  });

  it("ends in a hang for @settles", async () => {
    const { diagnostics } = await check(`export class Gate {
      private readonly waiters: (() => void)[] = [];
      @settles() async pass() { await new Promise<void>((resolve) => this.waiters.push(resolve)); }
    }`);
    expect(describeStep(diagnostics[0].run!.at(-1)!)).to.match(
      /nothing is left to run, and gate.pass\(\) never settles$/,
    );
  });

  it("says from the run what has become of the resolver", async () => {
    const gate = (open: string) =>
      check(`export class Gate {
      private readonly waiters: (() => void)[] = [];
      @settles() pass() {
        setTimeout(() => this.open(), 1);
        return new Promise<void>((resolve) => this.waiters.push(resolve));
      }
      private open() { ${open} }
    }`);
    const [kept] = (await gate("if (this.waiters.length > 1) this.waiters.shift()!();")).diagnostics;
    expect(kept.when).to.equal("gate.waiters.length = 1");
    const [dropped] = (await gate("const next = this.waiters.shift(); if (next) return;")).diagnostics;
    expect(dropped.message).to.match(/Gate.open is the last to have its resolver, and ends on line \d+/);
  });

  it("shows what `pending` answers, and says which task to post", async () => {
    const { diagnostics } = await check(`@invariant((self) => self.queued === 0 || pending(self.drain))
    export class Outbox {
      private queued = 0;
      add() { this.queued += 1; post(this.drain); }
      @handler private drain() { if (this.queued > 0) this.queued -= 1; }
    }`);
    expect(diagnostics[0].when).to.equal("outbox.queued = 1, pending(outbox.drain) = false");
    expect(diagnostics[0].help).to.match(/^post\(this.drain\)/);
  });

  it("has results that no order gives for @atomic", async () => {
    const { diagnostics } = await check(`export class Ids {
      private last = 0;
      @atomic async next() { const id = this.last + 1; await sleep(1); this.last = id; return id; }
    }`);
    expect(describeStep(diagnostics[0].run!.at(-1)!)).to.include(
      "given (1, 1), but one at a time they give (1, 2) or (2, 1)",
    );
  });

  it("comes before failures that have none, and one write is blamed once", async () => {
    const { diagnostics } = await check(`export class Door {
      private open = false;
      private bolted = false;
      bolt() { if (!this.open) this.bolted = true; }
      swing() { if (!this.bolted) this.open = true; }
      pass() { if (this.open) assert(!this.bolted); }
    }
    @invariant((self) => self.n < 1 && self.n !== 1)
    export class Count { private n = 0; step() { if (this.n === 0) this.n = 1; } }`);
    expect(diagnostics.map(({ entry, run }) => [entry, !!run])).to.deep.equal([
      ["Count.step", true],
      ["Door.pass", false],
    ]);
    expect(diagnostics[0].labels.filter(({ text }) => text === "needed here")).to.have.length(2);
  });
});

describe("a failure with no run", () => {
  const door = (annotation: string) => `${annotation} export class Door {
    private open = false;
    private bolted = false;
    bolt() { if (!this.open) this.bolted = true; }
    swing() { if (!this.bolted) this.open = true; }
    @handler pass() { if (this.open) assert(!this.bolted); }
  }`;

  it("says how far the search went, and offers an invariant with which the proof goes through", async () => {
    const { run, searched, help } = await diagnosticOf(door(""));
    expect(run).to.equal(undefined);
    expect(searched!.runs).to.be.above(100);
    const [, offered] = /^add (@invariant\(.*\)) to Door: /.exec(help!) ?? expect.fail(help);
    expectProved(await check(door(offered)));
  });

  it("offers no invariant that a long run would break, and no @pre that assumes the state", async () => {
    const { run, help, when } = await diagnosticOf(`export class Counter {
      private count = 0;
      step() { this.count += 1; }
      @ensures(() => true) read() { assert(this.count < 500); }
    }`);
    expect(run).to.equal(undefined);
    expect(help).not.to.match(/^add /);
    expect(when).to.match(/^read\(\) runs with this.count = \d{3,4}$/);
  });
});
