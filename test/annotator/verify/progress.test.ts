import { readFileSync } from "node:fs";
import { expect } from "chai";
import { explain } from "#annotator/driver/explain-units";
import { verify } from "#annotator/driver/pipeline";
import { variantsIn, variantsOf } from "../../cases/variants.js";
import { agreementOn, randomClass } from "../../soundness/progress.js";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";
import { ALL_CASES } from "../../support/slow.js";
import { check, expectProved, expectRejected, summaryOf, withImports } from "./support.js";

const NEVER = "new Promise<void>(() => {})";

/** Members of a class with a claim that is false, or that rests on something which nobody has promised. */
const WRONG: Record<string, [members: string, reason: RegExp]> = {
  "a resolver that is dropped": [`@settles() wait() { return ${NEVER}; }`, /without calling its resolver/],
  "a promise that follows one which never settles": [
    `@settles() wait() { return new Promise<void>((resolve) => resolve(${NEVER})); }`,
    /without calling its resolver/,
  ],
  "a promise that is made and dropped in a loop": [
    `private last: Promise<void> | undefined;
     @settles() async wait(items: string[]) { for (const _ of items) this.last = ${NEVER}; await this.last; }`,
    /without calling its resolver/,
  ],
  "a resolver that only outside code has": [
    `@settles() wait(keep: (wake: () => void) => void) { return new Promise<void>((resolve) => keep(resolve)); }`,
    /outside code/,
  ],
  "a wait for a listener": [
    `@settles() wait(source: NodeJS.EventEmitter) { return new Promise<void>((resolve) => source.once("x", () => resolve())); }`,
    /event that need not come/,
  ],
  "a wait for events.once": [
    `@settles() async wait(source: NodeJS.EventEmitter) { await once(source, "x"); }`,
    /nobody is obliged to emit/,
  ],
  "a timer that outside code can clear": [
    `timer: NodeJS.Timeout | undefined;
     @settles() wait() { return new Promise<void>((resolve) => (this.timer = setTimeout(() => resolve(), 1))); }`,
    /get hold of/,
  ],
  "a timer that a method which writes nothing clears": [
    `private timer: NodeJS.Timeout | undefined;
     @settles() wait() { return new Promise<void>((resolve) => (this.timer = setTimeout(() => resolve(), 1))); }
     cancel() { clearTimeout(this.timer); }`,
    /A.cancel/,
  ],
  "a timer that can be restarted for ever": [
    `private timer: NodeJS.Timeout | undefined;
     @settles("starvation-free") wait() { return new Promise<void>((resolve) => (this.timer = setTimeout(() => resolve(), 1))); }
     touch() { this.timer?.refresh(); }`,
    /restart/,
  ],
  "a thenable that never calls back": [`@settles() async wait() { await { then() {} }; }`, /then/],
  "a generator that never ends": [
    `@settles() async wait() { for await (const _ of this.ticks()); } private async *ticks() { await ${NEVER}; yield 1; }`,
    /generator/,
  ],
  "a callback that never settles, run by outside code": [
    `@settles() async wait(retry: (work: () => Promise<void>) => Promise<void>) { await retry(async () => { await ${NEVER}; }); }`,
    /without calling its resolver/,
  ],
  "a race with no operand": [`@settles() async wait(all: string[]) { await Promise.race(all); }`, /no operand/],
  "an endless loop in another method": [
    `@settles() async wait() { await sleep(1); } spin(n: number) { while (n !== 0) n -= 2; }`,
    /loop on line/,
  ],
  "a loop that feeds the Set it goes through": [
    `private readonly all = new Set<number>([0]); @settles() async wait() { for (const n of this.all) this.all.add(n + 1); }`,
    /loop on line/,
  ],
  "an endless recursion": [
    `@settles() async wait() { this.down(3); } private down(n: number): void { if (n > 0) this.down(n); }`,
    /call itself/,
  ],
  "a bound that may be Infinity": [
    `@settles() async wait(tries: number) { for (let n = 0; n < tries; n++) await sleep(1); }`,
    /go round/,
  ],
  "microtasks that starve the timer": [
    `@settles() async wait() { void this.spin(); await sleep(1); } private async spin() { for (;;) await null; }`,
    /no timer or I\/O gets a turn/,
  ],
  "a call that waits for itself": [
    `private last: Promise<void> | undefined;
     @settles() wait() { return (this.last = this.work()); } private async work() { await sleep(1); await this.last; }`,
    /waiting for this one/,
  ],
  "a wait for another call, as wait-free": [
    `private last: Promise<void> | undefined;
     @settles("wait-free") async wait() { await (this.last ??= this.work()); } private async work() { await sleep(1); }`,
    /another call/,
  ],
  "a rank that does not decrease": [
    `@handler async run() { for (let n = 3; n > 0; ) { decreases(() => n); await sleep(1); } }`,
    /may not decrease/,
  ],
};

const DOOR = (open: string) => `
  @eventually((self) => self.opening, (self) => !self.opening)
  export class Door {
    private opening = false;
    open() { this.opening = true; ${open}; }
    @handler private finish() { this.opening = false; }
  }`;

describe("progress", () => {
  const QUICK = [
    "shutdown",
    "retries",
    "request-by-id",
    "then-chain",
    "polling-close",
    "with-timeout",
    "handed-down",
    "rate-limiter",
    "spin-lock",
  ];
  for (const { name, source, broken, rules } of ALL_CASES
    ? variantsIn("settles")
    : QUICK.flatMap((each) => variantsOf(`settles/${each}`))) {
    it(`${broken ? "rejects" : "proves"} ${name}`, async () => {
      const report = await verify(sourcesOf(source), newSolver(), BRIEF);
      if (broken) expectRejected(report, rules);
      else expectProved(report);
    });
  }

  for (const [title, [members, reason]] of Object.entries(WRONG)) {
    it(`rejects ${title}`, async () => {
      const report = await check(`import { once } from "node:events"; export class A { ${members} }`);
      expectRejected(report, ["progress"]);
      expect(summaryOf(report)).to.match(reason);
    });
  }

  it("does not count on a task that waits for a trigger, or whose delay can start anew", async () => {
    expectProved(await check(DOOR("post(this.finish)")));
    expectRejected(await check(DOOR('postWhen(signal("SIGHUP"), this.finish)')), ["progress"]);
    expectRejected(await check(DOOR("postAfter(5, this.finish)")), ["progress"]);
  });

  if (ALL_CASES) {
    it("proves that the example pool's acquire settles, and only with its time-out", async () => {
      const pool = readFileSync(new URL("../../../examples/pool/pool.ts", import.meta.url), "utf8")
        .replace("pending, post }", "pending, post, settles }")
        .replace("  acquire(timeoutMs", '  @settles("starvation-free") acquire(timeoutMs');
      expectProved(await verify(sourcesOf(pool), newSolver(), BRIEF));
      expectRejected(await verify(sourcesOf(pool.replace(/reject\(new Error.*/, "")), newSolver(), BRIEF), [
        "progress",
      ]);
    });
  }

  it("refuses a claim that it can't read", async () => {
    const report = await check(
      `declare const kind: "wait-free" | "lock-free"; export class A { @settles(kind) async f() {} }`,
    );
    expect(summaryOf(report)).to.include("the kind in @settles is not known");
  });

  it("lists the fairness that it assumes, and explains who settles what", async () => {
    const program = `export class A { @settles() nap() { return new Promise<void>((wake) => setTimeout(() => wake(), 1)); } }`;
    expect((await check(program)).assumptions.map(({ kind }) => kind)).to.deep.equal(["fairness"]);
    const [{ sections }] = await explain(sourcesOf(withImports(program)), newSolver(), "A.nap");
    expect(sections.find(({ title }) => title.startsWith("@settles"))!.lines).to.deep.equal([
      "the promise made on line 1 is kept in `wake` of the timer set on line 1",
    ]);
  });

  it("proves no random class that hangs", async () => {
    const agreements = [];
    for (const seed of [2, 3, 6, 7, 10, 11]) agreements.push(await agreementOn(randomClass(seed)));
    expect(agreements).to.include("proved").and.not.include("FALSE PROOF");
  });
});
