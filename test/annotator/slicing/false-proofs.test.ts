// Each program has a run that breaks it, and aims at one rule of the slicer's.
import { expect } from "chai";
import { sourcesOf } from "../../support/checker.js";
import { isProvedBySlices } from "../../support/slices.js";
import { withImports } from "../verify/support.js";

const counter = (members: string) => `@invariant((self) => self.n >= 0) export class A { n = 0; ${members} }`;
const empty = (members: string) =>
  `@invariant((self) => self.xs.length === 0) export class A { private xs: number[] = []; ${members} }`;
const RESET = `reset() { this.n = 0; }`;
const QUIETLY = `const quietly = trusted((f: () => void) => f(), { reason: "it only calls f", inert: true });`;

const TRAPS = {
  "a change to a rest parameter": `export function f(...xs: number[]) {
    if (xs.length === 0) { xs.push(1); assert(xs.length === 0); } }`,
  "a write to a loop's captured variable": `export function f() {
    for (let i = 0, g = () => i; i < 3; i++) { if (i !== 0) continue; i = 2; console.log(g, () => i); assert(i === 0); } }`,
  "a write to a variable that a generator shares": `export function f() {
    let k = 0; function* g() { yield k; } g(); k = 1; assert(k === 0); }`,
  "a write to a variable that a local class shares": `export function f() {
    let k = 0; class L { get() { return k; } } k = 1; new L(); assert(k === 0); }`,
  "a function that does not give what its type says": `export function f(xs: number[], k: string) {
    const all: Record<string, () => number> = { a: () => xs[9] }; assert(typeof all[k]() === "number"); }`,
  "a getter that is defined at run time": counter(`declare v: number;
    constructor(hook: () => void) { Object.defineProperty(this, "v", { get: () => { hook(); return 1; } }); }
    go() { this.n = -1; const { v } = this; this.n = 0; return v; }`),
  "a setter that runs during construction": counter(`${RESET} set v(x: number) { this.reset(); }
    constructor(k: "v") { this.n = 1; this[k] = 1; this.n--; }`),
  "a setter with the name of a hook": counter(`${RESET} set next(x: number) { this.reset(); }
    go(k: "next") { this.n = 1; this[k] = 1; this.n--; }`),
  "a closure that an inert function calls":
    QUIETLY + counter(`${RESET} go() { this.n = 1; quietly(() => this.reset()); this.n--; }`),
  "a timer in a field that only other code reads": counter(`private timer?: NodeJS.Timeout;
    go(other: A) { this.n++; other.timer = setTimeout(() => this.n--); } again() { this.timer?.refresh(); }`),
  "a method that is run without its object": counter(`m = 0; go(a: A) { a.n = -1; this.m = 1; a.n = 0; }
    run(k: "go") { const go = this[k]; go(this); }`),
  "a private list that a pattern takes out": empty(`go() { let xs; ({ xs } = this); xs.push(1); }`),
  "a private list under a computed key of another instance": empty(`go(other: A, k: "xs") { other[k].push(1); }`),
  "a private list under a computed key in a pattern": empty(`go(k: "xs") { const { [k]: xs } = this; xs.push(1); }`),
  "a method that is borrowed from another class": `${counter("")} class Other { n = 0; lower() { this.n--; } }
    export function far(a: A) { Other.prototype.lower.call(a); }`,
  "a static method that is run on an instance": `${counter("")} class Other { static lower(this: { n: number }) { this.n--; } }
    export function far(a: A) { Other.lower.call(a); }`,
  "a method that a pattern takes off its object": counter(`m = 0; go(a: A) { a.n = -1; this.m = 1; a.n = 0; }
    run() { const { go } = this; go(this); }`),
  "a getter that makes an object a thenable": `class Later { get then() { return (give: (n: number) => void) => give(1); } }
    export async function f() { const later = new Later(); const value: unknown = await later; assert(value === later); }`,
  "a subclass behind a cast": `${counter("")}
    export class B extends (A as unknown as new () => { n: number }) { lower() { this.n--; } }`,
  "a method that is overwritten through a table": `${counter("fix() { this.n = 0; } go() { this.n = -1; this.fix(); }")}
    export function far(table: { [key: string]: any }) { table.fix = 1; }`,
  "an `x!` in a helper that it follows": `export function first(xs: number[]) { return xs.at(0)!; }
    ${counter(`private one() { return 1; } go() { this.n = this.one(); first([]); }`)}`,
  "a method that a parameter property overrides": `export class B { size() { return 1; } }
    export class C extends B { constructor(public override size: () => number) { super(); } }
    export function f(b: B) { assert(b.size() === 1); }`,
  "two reads of a getter that is left out": `export class G { private reads = 0; get v() { return this.reads++; } }
    export function f(o: { v: number }) { if (o.v === 1) assert(o.v === 1); }`,
  "a computed write through an untyped field": `${counter("")}
    class Setter { constructor(private target: any) {} set(k: string) { this.target[k] = -1; } }
    export function far(a: A) { new Setter(a).set("n"); }`,
  "a package's merge into the object": `import { merge } from "./package.js";
    ${counter("configure(options: { n?: number }) { merge(this, options); }")}`,
  "a package's merge in other code": `import { merge } from "./package.js";
    ${counter("")} export function far(a: A) { merge(a, { n: -1 }); }`,
};

const PACKAGE = `export declare function merge<T, S>(target: T, source: S): T & S;`;

describe("no slice is proved in spite of", () => {
  for (const [title, program] of Object.entries(TRAPS)) {
    it(title, async () => {
      const sources = sourcesOf({ "case.ts": withImports(program), "package.d.ts": PACKAGE });
      expect(await isProvedBySlices(sources)).to.equal(false);
    });
  }
});
