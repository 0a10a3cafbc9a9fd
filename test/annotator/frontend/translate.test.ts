import { expect } from "chai";
import { InputError } from "#annotator/support/input-error";
import { printProcedure, printProgram } from "#annotator/ir/print";
import { allProcedures, statementsOf } from "#annotator/ir/walk";
import { casesIn, variantsOf } from "../../cases/variants.js";
import { sourcesAt, sourcesOf, translateWhole } from "../../support/checker.js";
import { faultsOf } from "./well-formed.js";

const translated = (program) => translateWhole(sourcesOf(program));
const statements = (program) => [...allProcedures(program)].flatMap(({ body }) => statementsOf(body));
const ofKind = (program, kind) => statements(translated(program)).filter((each) => each.kind === kind);
const refusals = (program) =>
  statements(program).flatMap((each) => (each.kind === "unsupported" ? [each.message] : []));

describe("translate", () => {
  it("gives readable IR", () => {
    const program = translated(`
      import { handler, post, pre } from "relyloop";
      export class Server {
        @handler @pre((_, c) => c.open)
        read(c: { open: boolean; next?: { open: boolean } }): void {
          if (c.open) post(this.read, c.next!);
        }
      }`);
    expect(printProcedure(program.classes[0].members.get("read").method).split("\n")).to.deep.equal([
      "handler Server.read(this, c)",
      '  $1 = c["open"]',
      "  if $1",
      '    $2 = this["read"]',
      '    $3 = c["next"]',
      "    check assert !isNullish($3)",
      "    post($2, $3) persistent false",
    ]);
    expect(printProgram(program))
      .to.include("exported checked class Server { read() }")
      .and.include("the @pre of Server.read(_, c)");
  });

  it("knows relyloop's names by their symbols", () => {
    const program = {
      "loop.ts": `export { post as later } from "relyloop"; export * as all from "relyloop";`,
      "case.ts": `
        import * as loop from "relyloop";
        import { post as send } from "relyloop";
        import { all, later } from "./loop.js";
        const { post: unpacked } = loop;
        function post(_: unknown): void {}
        export class A {
          @loop.handler go(): void { loop.post(this.go); send(this.go); later(this.go); all.post(this.go); unpacked(this.go); post(this.go); }
        }`,
    };
    expect(ofKind(program, "post")).to.have.length(5);
  });

  it("reads equal as strict only where Node does", () => {
    const operators = (head) =>
      ofKind(`${head}; export function f(a: unknown) { assert.equal(a, 1); }`, "check").map(
        ({ test }) => test.operator === "sameValue",
      );
    expect(operators(`import assert from "node:assert"`)).to.deep.equal([false]);
    expect(operators(`import * as assert from "assert"`)).to.deep.equal([false]);
    expect(operators(`import assert from "node:assert/strict"`)).to.deep.equal([true]);
    expect(operators(`import { strict as assert } from "node:assert"`)).to.deep.equal([true]);
  });

  it("finds every way to call assert", () => {
    const source = `
      import assert, { ok, strict } from "node:assert";
      import exact, { ok as exactlyOk, equal } from "node:assert/strict";
      export function f(a: unknown) {
        assert(a); ok(a); assert.ok(a); strict(a); strict.ok(a); assert.strict.ok(a); exact(a); exact.ok(a); exactlyOk(a); equal(a, 1);
        assert.notStrictEqual(a, 2); exact.strictEqual(a, 1); assert.ifError(a); assert.deepStrictEqual(a, 1); assert.fail();
      }`;
    expect(ofKind(source, "check")).to.have.length(15);
  });

  it("splits a clause at &&, also in a named predicate", () => {
    const [definition] = translated(`
      import { invariant } from "relyloop";
      const inRange = (self: { n: number }) => self.n >= 0 && self.n < 9;
      @invariant(inRange) @invariant((self) => (self.n !== 3 && self.n !== 4) || self.n > 0)
      export class A { n = 0; }`).classes;
    expect(definition.invariants.map(({ text }) => text)).to.deep.equal([
      "self.n >= 0",
      "self.n < 9",
      "(self.n !== 3 && self.n !== 4) || self.n > 0",
    ]);
  });

  it("describes members", () => {
    const [, derived] = translated(`
      import { handler } from "relyloop";
      class A { @handler go(): void {} }
      export class B extends A { #hidden = 1; readonly fixed = 2; constructor(private kept: number) { super(); } override go(): void {} }`).classes;
    const shown = [...derived.members].map(([name, member]) => [
      name,
      member.public,
      member.readonly ?? member.method.handler,
    ]);
    expect(shown).to.deep.equal([
      ["kept", false, false],
      ["#hidden@B", false, false],
      ["fixed", true, true],
      ["go", true, true],
    ]);
    expect(derived.checked).to.equal(true);
  });

  it("lists all that a module exports", () => {
    const [module] = translated(`
      export function a() {} export const b = () => {}; function c() {} export { c as d }; function hidden() {}
      export namespace n { export function e() {} } export class K { static f() {} private static g() {} static h = 1; }
      export let i = 0; export default () => {};`).modules;
    expect(module.exportedProcedures.map(({ name }) => name)).to.have.members(["a", "b", "c", "e", "K.f", "default"]);
    expect(module.exportedGlobals.map(({ name }) => name)).to.have.members(["K.h", "i"]);
  });

  it("leaves out an import that the compiler erases", () => {
    const importsOf = (text) => {
      const { modules } = translated({ "other.ts": "export class K {} export interface I {}", "case.ts": text });
      return modules.find(({ file }) => file.endsWith("case.ts")).imports.length;
    };
    const kept = [`import "./other.js"`, `import { K } from "./other.js"; new K()`, `export { K } from "./other.js"`];
    const erased = [
      `import { K } from "./other.js"; let k: K; class L implements K {}`,
      `export { I } from "./other.js"`,
    ];
    expect([kept.map(importsOf), erased.map(importsOf)]).to.deep.equal([
      [1, 1, 1],
      [0, 0],
    ]);
  });

  it("takes JSX for a foreign call", () => {
    const config = JSON.stringify({
      compilerOptions: { jsx: "preserve", module: "nodenext", lib: ["es2023"], types: ["node"] },
    });
    const view = `// @ts-nocheck\nconst Row = () => null; export const view = (a, b) => <div id={a}><Row {...b} />text{a}</div>;`;
    const [call] = ofKind({ "tsconfig.json": config, "view.tsx": view }, "call");
    expect([call.callee.foreign.effect, call.args.length]).to.deep.equal(["deferring", 4]);
  });

  it("gives a cell only to a captured variable that changes", () => {
    const source = `export function f(xs: number[]) { let sum = 0, seen = 0; const fixed = xs.length; xs.forEach((x) => (sum += x)); return () => fixed + seen++; }`;
    expect(ofKind(source, "allocate").map(({ target }) => target.name)).to.deep.equal(["seen"]);
  });

  it("sorts foreign calls by their effect", () => {
    const source = `
      import { EventEmitter } from "node:events"; import { readFile } from "node:fs/promises"; import { createRequire } from "node:module";
      export function f(s: string, e: EventEmitter, g: () => string) { s.trim(); console.log(s); new EventEmitter(); void readFile(s); createRequire(s); e.emit("x"); s.replace("a", g); }`;
    expect(ofKind(source, "call").map(({ callee }) => callee.foreign.effect)).to.deep.equal([
      "pure",
      "harmless",
      "harmless",
      "deferring",
      "unknown",
      "reentrant",
      "unknown",
    ]);
  });

  it("does not believe a cast about what a call returns", () => {
    const [cast, plain] = ofKind(`export function f(x: any, s: string) { (x as string).trim(); s.trim(); }`, "call");
    expect([cast, plain].map(({ callee }) => callee.foreign.result.unknown)).to.deep.equal([true, false]);
  });

  it("makes timers and listeners hidden tasks", () => {
    const source = `
      import { EventEmitter } from "node:events"; import * as timers from "node:timers";
      export function f(e: EventEmitter, s: AbortSignal, g: () => void) {
        setTimeout(g); timers.setInterval(g, 1); globalThis.setImmediate(g); queueMicrotask(g); process.nextTick(g);
        e.on("a", g); e.once("a", () => {}); s.addEventListener("abort", g, { once: true });
      }`;
    expect(
      ofKind(source, "defer").map(({ when }) => `${when.family ?? when.kind} ${when.repeats ?? when.once}`),
    ).to.deep.equal([
      ...["timeout false", "timeout true", "immediate false", "immediate false", "immediate false"],
      ...["listener false", "listener true", "listener true"],
    ]);
  });

  describe("refuses", () => {
    const REFUSED = {
      "`eval`": `eval("1")`,
      "`Object.defineProperty`": `Object.defineProperty({}, "a", JSON.parse("{}"))`,
      "`Proxy`": `new Proxy({}, {})`,
      "changes the members of A": `class A {} A.prototype.toString = () => ""`,
      "is used as a value": `import { post, del } from "relyloop"; export const either = [post, del]`,
      "loaded by a call": `void import("relyloop")`,
      "may replace what it decorates": `const d = (..._: unknown[]) => () => {}; export class A { @d m() {} }`,
      "on a static member": `import { handler } from "relyloop"; export class A { @handler static m() {} }`,
      "is computed": `export class A { [String(Math.random())]() {} }`,
      "not at the top level": `import { handler } from "relyloop"; export function f() { class A { @handler m() {} } }`,
      "a static member of a subclass": `export class A { static n = 0; static f() { this.n++; } } export class B extends A {}`,
    };
    for (const [message, source] of Object.entries(REFUSED)) {
      it(source, () => expect(refusals(translated(`${source}; export {};`)).join()).to.include(message));
    }

    it("nothing in the cases and the examples, whose IR is well formed", () => {
      // The model of a Store has a refusal on a path that only some values take.
      const isCertain = (message) => !message.startsWith("this Store holds");
      const problems = (program) => [...refusals(program).filter(isCertain), ...faultsOf(program)];
      for (const name of ["core", "language", "async"].flatMap(casesIn)) {
        expect(problems(translated(variantsOf(name)[0].source)), name).to.deep.equal([]);
      }
      for (const name of ["rot13", "race", "cache", "pubsub", "cluster", "gallery"]) {
        expect(problems(translateWhole(sourcesAt(`examples/${name}`))), name).to.deep.equal([]);
      }
    });
  });

  describe("limits", () => {
    const chain = (count, link) => Array.from({ length: count }, (_, i) => link(i)).join("");
    const NESTED = {
      sums: (n) => `export const f = (x: number) => x${chain(n, () => " + x")};`,
      conditions: (n) => `export function f(x: number) { if (x${chain(n, () => " && x")}) return; }`,
      branches: (n) =>
        `export function f(x: number) { ${chain(n, (i) => `if (x === ${i}) return 1; else `)} return 0; }`,
      calls: (n) => `export const f = (x: string) => x${chain(n / 2, () => ".trim()")};`,
      cases: (n) => `export function f(x: number) { switch (x) { ${chain(n, (i) => `case ${i}: return ${i};`)} } }`,
      aliases: (n) => `export const f = () => a${n}; const a0 = 1; ${chain(n, (i) => `const a${i + 1} = a${i};`)}`,
    };
    for (const [name, program] of Object.entries(NESTED)) {
      it(`takes 380 nested ${name}, and refuses 420`, () => {
        expect(statements(translated(program(380)))).not.to.deep.equal([]);
        expect(() => translated(program(420))).to.throw(InputError, /more than 400/);
      });
    }
  });
});
