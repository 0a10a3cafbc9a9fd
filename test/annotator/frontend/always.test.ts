import { expect } from "chai";
import { check, diagnosticOf, expectMarked } from "../verify/support.js";
import { construct } from "./constructs.js";

describe("always", () => {
  construct(
    "in a constructor, about #private fields and a parameter",
    `export class Seats {
      #taken = «0¦-1»;
      constructor() { always(() => this.#taken >= 0 && this.#taken <= 2); }
      take(): void { if (this.#taken «< 2¦<= 2») this.#taken += 1; }
    }
    export class Tank {
      #level = 0;
      fill: () => void;
      constructor(size: number) {
        requires(() => «Number.isInteger(size) && size > 0¦size > 0»);
        always(() => Number.isInteger(size) && this.#level <= size);
        this.fill = () => { if (this.#level < size) this.#level += 1; };
      }
    }`,
  );

  construct(
    "in a factory, whose functions call each other",
    `export function limiter(limit: number) {
      requires(() => Number.isInteger(limit) && limit > «0¦-2»);
      const waiting: (() => void)[] = [];
      let active = 0;
      always(() => active <= limit && Number.isInteger(limit));
      const finish = (): void => { active -= 1; next(); };
      function next(): void {
        if («active < limit¦active <= limit») { active += 1; setTimeout(finish, 1); waiting.shift()?.(); }
      }
      return { add(job: () => void): void { waiting.push(job); next(); }, poke: next };
    }`,
  );

  construct(
    "as a fact for a factory's assertions, with one state for each call",
    `export function toggle() {
      let on = false, turns = 0;
      always(() => !on || turns > 0);
      return {
        start: () => { on = true; «turns += 1;¦» },
        check: () => { if (on) assert(turns > «0¦1»); },
      };
    }`,
  );

  construct(
    "in an async factory, after its last await",
    `export async function open(connect: () => Promise<void>) {
      await connect();
      let uses = 0;
      always(() => uses >= 0);
      return () => { if (uses > «0¦-1») uses -= 1; else uses = 3; };
    }`,
  );

  construct(
    "in a factory that is a method, and reads its object and an outer local",
    `export function outer() {
      let total = 0;
      return { inner() {
        let own = 0;
        always(() => own >= 0);
        function add(): void { own += «1¦-1»; total += 1; }
        return () => add();
      } };
    }`,
  );

  construct(
    "at a module's top level",
    `let open = «0¦-1»;
    let peak = 0;
    always(() => open >= 0 && open <= peak);
    export function admit(): void { open += 1; «if (open > peak) peak = open;¦» }
    export function close(): void { if (open > 0) open -= 1; assert(peak >= «0¦1»); }`,
  );

  construct("in CommonJS", {
    "case.cjs": `const { always } = require("relyloop");
      module.exports = function counter() {
        var count = 0;
        always(() => count >= 0);
        return { up: up, down: function () { if (count > «0¦-1») count--; } };
        function up() { count++; }
      };`,
  });

  it("names a local as the source does", async () => {
    const { when } = await diagnosticOf(
      `export function f() { let n = 0; always(() => n >= 0); return () => { n -= 1; }; }`,
    );
    expect(when).to.match(/\bn\b/).and.not.to.match(/@|#n/);
  });

  it("is refused in a block, as a value's part, or if it can never hold", async () => {
    await expectMarked(`export function f(x: boolean) {\n if (x) always(() => x); // fails spec\n}`);
    await expectMarked(`export function f(x: boolean) {\n return always(() => x); // fails spec\n}`);
    expect((await check(`let n = 0; always(() => n < 0 && n > 0); export const f = () => n;`)).ok).to.equal(false);
  });

  it("is not assumed of a module that has not been loaded", async () => {
    expect((await check(`let n = -1; assert(n >= 0); n = 0; always(() => n >= 0);`)).ok).to.equal(false);
  });
});

describe("requires", () => {
  construct(
    "in a method and a function",
    `function half(n: number, by = 2): number { requires(() => n >= 0 && by === 2); assert(n > -1); return n; }
    export class Account {
      #balance = 0;
      constructor() { always(() => this.#balance >= 0); }
      withdraw(amount: number): void {
        requires(() => Number.isInteger(amount) && amount <= «this.#balance¦10»);
        this.#balance -= amount;
      }
      drain(): void { this.withdraw(«0¦1»); half(«1¦-1»); }
    }`,
  );

  construct(
    "in a closure, about the locals around it",
    `export function account(on: (f: () => void) => void) {
      let balance = 0;
      always(() => balance >= 0);
      const withdraw = (): void => { requires(() => balance >= «1¦0»); balance -= 1; };
      «¦setTimeout(withdraw, 1);»«¦on(withdraw);»
      return { withdraw, deposit: () => { balance += 1; «withdraw();¦withdraw(); withdraw();» } };
    }`,
  );

  construct(
    "in a handler",
    `export class Door {
      private open = false;
      start(): void { «this.open = true;¦» post(this.pass); }
      @handler pass(): void { requires(() => this.open); assert(this.open); }
    }`,
  );

  it("is refused after another statement", () =>
    expectMarked(`export function f(n: number) {\n n += 1;\n requires(() => n > 0); // fails spec\n}`));
});
