// Programs that the checker once proved. Each must fail when it is run, and be rejected.
import { expect } from "chai";
import { machineWith } from "./generator/draft.js";
import { check } from "./oracle/check.js";
import { refute } from "./oracle/refute.js";

const method = (body: string) => `first(key: string): void {\n${body}\n}`;
const throwing = (code: string) => method(`try {\n${code}\n} catch {\nassert(false);\n}`);

const FALSE_PROOFS = {
  "a call that returns a promise is in flight until that settles": `
    @invariant((self) => inFlight(self.job) === self.m)
    first(): void {
      void this.job();
    }
    @handler
    protected async job(): Promise<void> {
      this.m++;
      try {
        return sleep(1);
      } finally {
        this.m--;
      }
    }`,
  "a call that returns a promise keeps its rely until that settles": `
    first(): void {
      post(this.job);
    }
    @handler
    @rely((self, old) => self.m >= old.m)
    protected async job(): Promise<void> {
      this.m--;
      return sleep(1);
    }`,
  "a catch around emit gets what a listener throws": `
    @invariant((self) => self.m === 0)
    first(key: string): void {
      this.events.once("data", () => {
        this.m = 1;
        JSON.parse(key);
        this.m = 0;
      });
      try {
        this.events.emit("data");
      } catch {}
    }`,
  "resolving with a thenable calls it": `
    @invariant((self) => self.m === 0)
    first(): void {
      void new Promise<unknown>((settle) => settle({ then: () => (this.m = 1) }));
    }`,
  "at() reads no property before the first item": method(`
    const list: number[] = [];
    list[-1] = 1;
    assert(list.at(-1) !== undefined);`),
  "every() skips a hole, also in a predicate": `
    @invariant((self) => !self.nums.every((each) => each >= 0))
    constructor() {
      this.nums = new Array<number>(1);
    }`,
  "concat() keeps the holes of its argument": method(`
    let visits = 0;
    [0].concat(new Array<number>(1)).forEach(() => visits++);
    assert(visits === 2);`),
  "the error of Promise.any holds the reasons of its operands": `
    async first(): Promise<void> {
      const item = new Item();
      try {
        await Promise.any([Promise.reject(item)]);
      } catch (error) {
        shut((error as AggregateError).errors[0]);
      }
      assert(item.open);
    }`,
  "a number is not stored under __proto__": method(`
    const record: Record<string, number> = {};
    key = "__proto__";
    record[key] = 1;
    assert(record[key] === 1);`),
  "a write to a frozen object throws": throwing("(Object.freeze({ low: 1 }) as { low: number }).low = 2;"),
  "dividing by 0n throws": throwing("void (1n / (key ? 1n : 0n));"),
  "adding a number to a bigint throws": throwing("void ((1n as any) + 1);"),
  "reading a constant before its declaration throws": throwing(`
    const early = (): number => late;
    early();
    const late = 1;`),
};

describe("the checker knows that", () => {
  for (const [fact, members] of Object.entries(FALSE_PROOFS)) {
    it(fact, async () => {
      const source = machineWith(members);
      expect(await refute(source, 100), "a failing schedule").to.not.equal(undefined);
      expect((await check(source)).kind).to.equal("rejected");
    });
  }
});
