import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { compilerNotes } from "#annotator/frontend/compile-gate";
import { InputError } from "#annotator/support/input-error";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { COMPILER_OPTIONS } from "../../support/project.js";
import { expectProved, expectRejected, withImports } from "../verify/support.js";

const counter = (body: string, clause = "self.n >= 0") =>
  withImports(`@invariant((self) => ${clause})\nexport class Counter {\n  private n = 0;\n${body}\n}`);
const options = (more) => ({ "tsconfig.json": JSON.stringify({ compilerOptions: { ...COMPILER_OPTIONS, ...more } }) });
const check = (files) => verify(sourcesOf(files), newSolver());
function notesOf(files) {
  const sources = sourcesOf(files);
  return compilerNotes(sources, sources.checked);
}

describe("the compiler's errors", () => {
  it("are notes outside annotations", async () => {
    const report = await check(counter(`reset(): void { const text: string = 0; this.n = text; }`));
    expectProved(report);
    expect(report.notes.map(({ line, text }) => `${line} ${text.slice(0, 17)}`)).to.deep.equal([
      "4 type error TS2322",
      "4 type error TS2322",
    ]);
  });

  for (const [what, value] of Object.entries({ "an undeclared name": "LIMIT", "a missing import": "gone.limit" })) {
    it(`leave ${what} an unknown value`, async () => {
      const program = (body) =>
        `import * as gone from "gone"; ${counter(`reset(): void { const x = ${value}; ${body} }`)}`;
      expectProved(await check(program("this.n = x === 1 ? 1 : 0;")));
      expectRejected(await check(program("this.n = x;")), ["invariant"]);
    });
  }

  it("stop the check in an annotation, in its import, or in the syntax", () => {
    expect(() => notesOf(counter("", "self.m >= 0"))).to.throw(InputError, /annotation does not compile[^]*TS2339/);
    expect(() => notesOf(counter(`f(): void { assume(() => this.m > 0, "why"); }`))).to.throw(InputError, "TS2339");
    expect(() => notesOf(`import { invarient } from "relyloop";`)).to.throw(InputError, "invarient");
    expect(() => notesOf(`import { invariant } from "relyloop/gone";`)).to.throw(InputError, "TS2307");
    expect(() => notesOf(counter("f( {"))).to.throw(InputError, "The source does not compile");
  });

  it("let an annotation read another class's private field", async () => {
    const program = `class Tank { private level = 1; } ${counter("private readonly tank = new Tank();", "self.tank.level >= self.n")}`;
    expect(notesOf(program)).to.deep.equal([]);
    expectProved(await check(program));
  });

  it("are sought only in the code that is asked about", () => {
    const sources = sourcesOf(`export const a: string = 1;\nexport const b: string = 2;`);
    const notes = compilerNotes(sources, [sources.checked[0].statements[1]]);
    expect(notes.map(({ line }) => line)).to.deep.equal([2]);
  });
});

describe("a project without strictNullChecks", () => {
  const lax = (body) => ({ ...options({ strict: false }), "case.ts": counter(body) });

  it("may be given null by anything outside", async () => {
    const body = `f(name: string): void { if (name === null) this.n = -1; }`;
    expectProved(await check(counter(body)));
    expectRejected(await check(lax(body)), ["invariant"]);
    expectRejected(await check(lax(`f(job: { id: string }): void { if (job && job.id === null) this.n = -1; }`)), [
      "invariant",
    ]);
  });

  it("may be given anything for a parameter whose default is null", async () => {
    expectRejected(await check(lax(`f(x = null): void { if (x) this.n = -1; }`)), ["invariant"]);
  });

  it("still has JavaScript's own types, and no notes about null", async () => {
    const report = await check(lax(`name: string = null; f(): void { if (Date.now() === null) this.n = -1; }`));
    expectProved(report);
    expect(report.notes.filter(({ text }) => !text.includes("unreachable"))).to.deep.equal([]);
  });
});

describe('"nonNull": false', () => {
  it("makes `x!` no assertion, and no assumption either", async () => {
    const off = (body) => ({ "relyloop.config.json": `{ "version": 1, "nonNull": false }`, "case.ts": counter(body) });
    const body = `f(x?: number): void { const y = x!; this.n = y === 1 ? 1 : 0; }`;
    expectRejected(await check(counter(body)), ["assert"]);
    expectProved(await check(off(body)));
    expectRejected(await check(off(`f(x?: number): void { if (x! === undefined) this.n = -1; }`)), ["invariant"]);
  });
});
