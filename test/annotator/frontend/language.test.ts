import { expect } from "chai";
import { check, expectMarked } from "../verify/support.js";
import { construct } from "./constructs.js";

/** A class whose `n` must never be negative. */
const counter = (members: string, before = "") =>
  `${before}\n@invariant((self) => self.n >= 0)\nexport class Counter {\n  n = 0;\n${members}\n}`;

describe("functions", () => {
  construct(
    "arguments",
    `function second(..._: unknown[]) { return arguments.length === 2 ? arguments[1] : -1; }
    function count(a?: number, b?: number) { return arguments.length; }
    export function f(): void { assert(second(1, 2«¦, 3») === 2); assert(count(1«¦, 2, 3») <= 2); }`,
  );

  construct(
    "new on a plain function",
    counter(`add(): void {
    function Point(this: any): void { this.x = 1; }
    new (Point as any)();
    this.n «+= 1¦-= 1»; }`),
  );

  construct(
    "a generator with effects",
    counter(
      `*ticks() { «this.n += 1;¦this.n = -1;» yield this.n; if (this.n > 0) { «¦yield;» this.n -= 1; } } reset(): void { this.n = 0; }`,
    ),
  );

  construct(
    "a generator that checked code resumes",
    counter(`private m = 0;
    private *steps() { yield; «¦this.m = 1;» this.n = 0; }
    run(): void { const steps = this.steps(); steps.next(); this.m = 0; steps.next(); assert(this.m === 0); }`),
  );

  construct(
    "a generator that is closed early",
    counter(`private m = 0;
    private *items() { try { yield 1; } finally { this.n = 0; «¦this.m = 1;» } }
    run(): void { this.m = 0; for (const _ of this.items()) { this.m = 0; break; } assert(this.m === 0); }`),
  );

  construct(
    "an async generator",
    counter(`async *poll() { if (this.n > 0) { «¦await sleep(1);» this.n -= 1; } yield this.n; this.n += 1; }`),
  );

  construct(
    "an iterator of its own",
    counter(`[Symbol.iterator]() { return { next: () => { this.n «+= 1¦-= 1»; return { done: true, value: 1 }; } }; }
    drain(): void { for (const _ of this); }`),
  );

  construct(
    "a loop over what may be any iterable",
    counter(`private last = "";
    load(lines: string[] | IterableIterator<string>): void { this.n = «1¦-1»; for (const line of lines) this.last = line; this.n = 0; }`),
  );

  construct(
    "using",
    counter(`private hold() { this.n += 1; return { [Symbol.dispose]: () => { this.open = false; } }; }
    private open = false;
    work(): void { { «using¦const» held = this.hold(); this.open = true; } assert(!this.open); }`),
  );

  construct(
    "await using",
    counter(`async work(): Promise<void> {
    let closed = false;
    { «await using¦const» held = { [Symbol.asyncDispose](): any { closed = true; } }; }
    assert(closed); }`),
  );

  construct(
    "assert.throws",
    `function half(n: number) { if (n < 0) throw new RangeError("negative"); }
    export function f(): void { assert.throws(() => half(«-1¦1»)); assert.doesNotThrow(() => half(«1¦-1»)); }`,
  );
});

describe("what throws", () => {
  const guarded = (code: string, before = "") =>
    counter(`f(skip: boolean): void { this.n = -1; try { ${code} this.n = 0; } catch { «this.n = 0;¦» } }`, before);
  construct("an assignment to a const", guarded("const limit = 1; (limit as any) = 2;"));
  construct("an assignment before a let", guarded("const reset = () => { tries = 0; }; reset(); let tries = 1;"));
  construct(
    "a constructor that skips super",
    guarded(
      "new Part(skip);",
      "class Base {} class Part extends Base { constructor(skip: boolean) { if (skip) return; super(); } }",
    ),
  );
  construct("a loop over a number", guarded("for (const _ of (skip ? 5 : []) as string[]);"));
  construct(
    "a method of what a table inherits",
    counter(`private readonly table: Record<string, number[]> = {};
    mark(key: string): void { this.n = «1¦-1»; (this.table[key] ??= []).push(1); this.n = 0; }`),
  );
});

describe("objects", () => {
  construct(
    "a thenable",
    counter(`async take(): Promise<void> {
    const got = await { then: (done: (n: number) => void) => { this.n «+= 1¦-= 1»; done(-1); } };
    this.n = «got === 1 ? 1 : 0¦typeof got === "number" ? got : 0»; }`),
  );

  construct(
    "a spread of what may be a string",
    `export function f(given: string | undefined): void {
    const copy: Record<string, unknown> = { ...(given as any) };
    assert(«typeof copy === "object"¦copy[0] === undefined»); }`,
  );

  construct(
    "bind and Object.assign with spreads",
    counter(`private add(...steps: number[]): void { if (steps.length === 2) this.n = «1¦-1»; }
    run(steps: number[]): void { this.add.bind(this, ...steps)(1); Object.assign({}, ...[{ a: 1 }]); }`),
  );

  construct(
    "accessors in a literal",
    counter(
      `view() { const self = this; return { get n2() { return self.n«¦--»; }, set n2(to: number) { self.n = to > 0 ? 1 : «0¦-1»; } }; }`,
    ),
  );

  construct(
    "an accessor that checked code runs",
    `export function f(): void {
    let reads = 0;
    const view = { get next() { return ++reads; } };
    const first = view.next«¦ + view.next»;
    assert(first === 1 && reads === 1);
    «¦void { ...view };» assert(reads === 1); }`,
  );

  construct(
    "descriptors",
    counter(`view() { return Object.defineProperties({}, { now: { get: () => this.n«¦--» } }); }
    reset(): void { Object.defineProperty(this, "n", { value: «0¦-1», writable: true, enumerable: true }); }`),
  );

  construct(
    "Reflect",
    counter(`reset(): void { Reflect.set(this, "n", «0¦-1»); assert(Reflect.get(this, "n") >= 0); }`),
  );

  construct(
    "holes",
    `export function f(): void { const list = [1, «,¦2,» 3]; assert(list.length === 3 && list[1] === undefined); }`,
  );

  construct(
    "a prototype that is only looked at",
    counter(`take(value: object): void {
    const proto = Object.getPrototypeOf(value);
    if (proto === null || proto === Object.prototype || value.constructor === Object) this.n «+= 1¦-= 1»; }`),
  );

  it("refuses a prototype that may be changed", async () => {
    const report = await check(
      counter(`get(): number { return 1; } patch(): void { Object.getPrototypeOf(this).get = () => -1; }`),
    );
    expect(report.diagnostics.map(({ rule }) => rule)).to.include("unsupported");
  });
});

describe("classes", () => {
  construct(
    "a class expression",
    `export const Counter = class { #n = 0; constructor() { always(() => this.#n >= 0); } step(): void { this.#n «+= 1¦-= 1»; } };`,
  );

  construct(
    "a class inside a function",
    counter(`stepper() {
    const owner = this;
    class Stepper extends Object { static made = 0; by = «1¦owner.n--»; step(): void { owner.n «+= 1¦-= 1»; } }
    return new Stepper(); }`),
  );

  construct(
    "a computed base class",
    `const tagged = <T extends new () => object>(Base: T) => class extends (Base as new () => object) { tag = 1; };
    @invariant((self) => !(self.n < 0))
    export class Counter extends tagged(Object) { private n = 0; step(): void { this.n «+= 1¦-= 1»; } }`,
  );

  construct(
    "a class with static members as a value",
    counter(
      `step(): void { const held = [Rate][0]; «¦held.by = -1;» this.n += Rate.by; }`,
      "class Rate { static by = 1; }",
    ),
  );

  construct(
    "`this` in a static method",
    `class Shape { sides = 0; static make() { return new this(); } }
    class Square extends Shape { override sides = «4¦-4»; }
    export function f(): void { assert(Square.make().sides >= 0); }`,
  );

  construct(
    "new.target and constructor",
    counter(
      `fail(): void { this.n «+= 1¦-= 1»; throw new Fault().clone(); }`,
      `class Fault extends Error { constructor() { super(); this.name = new.target.name; } clone() { return new (this.constructor as any)(); } }`,
    ),
  );

  construct(
    "a subclass of Promise",
    `let made = 0;
    class Traced extends Promise<void> { constructor(run: any) { super(run); made += 1; assert(made «>= 1¦=== 1»); } }
    export function trace(): void { void Traced.resolve().then(() => {}); }`,
  );

  it("refuses a mixin of a class with annotations", async () => {
    const report = await check(
      `${counter("")}\nconst mixed = <T,>(Base: T) => Base;\nexport class Sub extends mixed(Counter) { f() { this.n = -1; } }`,
    );
    expect(report.ok).to.equal(false);
  });
});

describe("other libraries' decorators", () => {
  const NEST = `export declare function Injectable(): ClassDecorator;
    export declare function Inject(token: string): PropertyDecorator & ParameterDecorator;
    export declare function Cron(when: string): MethodDecorator;`;
  construct(
    "a provider under experimentalDecorators",
    {
      "nest.d.ts": NEST,
      "case.ts": `import { invariant } from "relyloop"; import { Cron, Inject, Injectable } from "./nest.js";
        @Injectable()
        @invariant((self) => self.seats >= 0)
        class Seats {
          private seats = 1;
          @Inject("log") private readonly log!: { size: number };
          constructor(@Inject("db") private readonly db: { save(): Promise<void> }) {}
          async book(): Promise<void> { if (this.seats < 1) return; «¦await this.db.save();» this.seats -= 1; await this.db.save(); }
          @Cron("hourly") private refill(): void { void this.log.size; this.seats = «1¦-1»; }
        }`,
    },
    { experimentalDecorators: true, emitDecoratorMetadata: true },
  );

  it("are listed as an assumption", async () => {
    const { assumptions } = await check(counter("@logged f(): void {}", "declare const logged: any;"));
    expect(assumptions.map(({ text }) => text)).to.deep.equal(["@logged leaves the behaviour of Counter alone"]);
  });

  it("are refused where their source shows that they replace the method", () =>
    expectMarked(
      counter(
        "@twice // fails unsupported\nf(): void {}",
        "const twice = (f: any, _: unknown) => function (this: any) { f.call(this); f.call(this); };",
      ),
    ));
});
