// Which assertions are obligations, and that a unit always has an answer.
import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { check, expectMarked, expectProved, expectRejected } from "../verify/support.js";

const ASSERT = `import assert from "node:assert";`;
const checkFiles = (files, options?) => verify(sourcesOf(files), newSolver(), options);

describe("an assertion in a file that has opted in", () => {
  const PLACES = {
    "a function that only reads": (test) => `export function f(n: number) { if (n > 1) assert(${test}); }`,
    "a plain class": (test) => `export class C { f(n: number) { if (n > 1) assert(${test}); } }`,
    "a closure that is handed out": (test) =>
      `export const make = (n: number) => ({ f() { if (n > 1) assert(${test}); } });`,
    "a protected method with no subclass": (test) =>
      `export abstract class C { protected f(n: number) { if (n > 1) assert(${test}); } }`,
    "a function that only its file can call": (test) =>
      `function g(n: number) { assert(${test}); } export const f = () => g(2);`,
  };
  for (const [place, program] of Object.entries(PLACES)) {
    it(`is an obligation in ${place}`, async () => {
      expectProved(await checkFiles(`// @relyloop\n${ASSERT} ${program("n > 0")}`));
      expectRejected(await checkFiles(`// @relyloop\n${ASSERT} ${program("n > 2")}`), ["assert"]);
    });
  }

  it("does not make `x!` beside it one", () =>
    expectMarked(`export function f(all: number[]) { assert(all.length >= 0); return all[0]!; }`));

  it("sees a statement of its module that is not a part of its unit", async () => {
    const program = (between) => `
      export class Gate { isOpen = false; open() { this.isOpen = true; } }
      export const gate = new Gate();
      ${between}
      assert(!gate.isOpen);`;
    expectProved(await check(program("")));
    expectRejected(await check(program("gate.open();")), ["assert"]);
  });
});

describe("an assertion that no proof runs through", () => {
  it("is listed as not examined", async () => {
    const { ok, notExamined } = await checkFiles({
      "case.ts": `// @relyloop\n${ASSERT}\nexport function f() { assert(true); }\nfunction unused() { assert(false); }`,
      "other.ts": `${ASSERT}\nexport function g() { assert(false); }`,
    });
    expect([ok, notExamined.map(({ file, line }) => `${file.split("/").at(-1)}:${line}`)]).to.deep.equal([
      true,
      ["case.ts:4", "other.ts:2"],
    ]);
  });
});

describe("a unit with no verdict", () => {
  const CLASSES = ["A", "B"].map(
    (name) => `@invariant((self) => self.n >= 0) export class ${name} { n = 0; up() { this.n += 1; } }`,
  );
  const program = `import { invariant } from "relyloop";\n${CLASSES.join("\n")}`;

  it("is reported as undecided once the time is up, after the results so far", async () => {
    const findings = new Map();
    await checkFiles(program.replace(CLASSES[1], ""), { stored: { findings, surroundings: "" } });
    const { ok, diagnostics, entries } = await checkFiles(program, {
      deadline: 0,
      stored: { findings, surroundings: "" },
    });
    expect(ok).to.equal(false);
    expect(diagnostics.map(({ verdict, message }) => [verdict, message])).to.deep.equal([
      ["undecided", "could not decide B: the time ran out"],
    ]);
    expect(entries.map(({ name }) => name)).to.deep.equal(["A.constructor", "A.up"]);
  });
});
