// A verdict depends neither on names, nor on the order of declarations, nor on unrelated code, nor on the store.
import { expect } from "chai";
import fc from "fast-check";
import { verify } from "#annotator/driver/pipeline";
import { newSolver, sourcesOf } from "../../support/checker.js";

/** `$a` and its like are names to be chosen. `GUARD` is what a broken twin lacks. */
const PROGRAMS = [
  {
    guard: "if (this.$a) return;",
    declarations: [
      `@invariant((self) => self.$b <= 1) export class $A {
        private $a = false; private $b = 0;
        async $c() { GUARD this.$a = true; this.$b += 1; await $d(); this.$b -= 1; this.$a = false; } }`,
      `async function $d() { await sleep(1); }`,
    ],
  },
  {
    guard: "if (x.$a > 0)",
    declarations: [
      `@invariant((self) => self.$a >= 0) export class $A { $a = 0; $b() { this.$a += 1; } }`,
      `export function $c(x: $A) { GUARD $d(x); }`,
      `function $d(x: $A) { x.$a -= 1; }`,
    ],
  },
  {
    guard: "clearTimeout(this.$b);",
    declarations: [
      `export class $A {
        private $a = true; private $b = setTimeout(() => assert(this.$a), 5);
        $c() { GUARD this.$a = false; } }`,
    ],
  },
];
/** Among them the names of the checker's own tables. */
const NAMES = ["live", "postedFlag", "share", "inFlight", "token", "waiting", "value", "clock", "x1", "über"];
const UNRELATED = [
  `export function merge(from: any, key: string) { return { inner: [from[key][key]] }; }`,
  `export function put<T>(into: T, key: keyof T, value: T[keyof T]) { into[key] = value; }`,
  `export class Other { live = 0; waiting = false; tick() { this.live -= 1; this.waiting = true; } }`,
  `export const totals: number[] = []; export function note(n: number) { totals.push(n); }`,
];
const IMPORTS = `import assert from "node:assert"; import { invariant, sleep } from "relyloop";`;

const shuffled = <T>(items: T[]) => fc.shuffledSubarray(items, { minLength: items.length });

function textOf({ guard }, declarations: string[], names: string[], isBroken: boolean) {
  const text = [IMPORTS, ...declarations].join("\n").replace("GUARD", () => (isBroken ? "" : guard));
  return text.replace(/\$([a-d])/g, (_, letter) => names["abcd".indexOf(letter)]).replaceAll("$A", "Subject");
}

describe("a verdict", () => {
  PROGRAMS.forEach((program, index) => {
    it(`is stable for program ${index + 1}`, async () => {
      const findings = new Map();
      const beside = fc.subarray(UNRELATED).chain((some) => shuffled([...program.declarations, ...some]));
      const property = fc.asyncProperty(
        beside,
        shuffled(NAMES),
        fc.subarray(UNRELATED),
        async (declarations, names, far) => {
          for (const isBroken of [false, true]) {
            const files = {
              "case.ts": textOf(program, declarations, names, isBroken),
              "far.ts": `${far.join("\n")} export {};`,
            };
            const stored = { findings, surroundings: "" };
            const [cold, warm] = [
              await verify(sourcesOf(files), newSolver(), { stored }),
              await verify(sourcesOf(files), newSolver(), { stored }),
            ];
            expect(cold.ok).to.equal(!isBroken);
            expect(warm).to.deep.equal(cold);
          }
        },
      );
      await fc.assert(property, { seed: 11, numRuns: 3 });
    });
  });
});

describe("the store of units", () => {
  const counter = (name: string, step: string) =>
    `@invariant((self) => self.n >= 0)\nexport class ${name} { private n = 0; add(by: Step) { this.n += ${step}; } }`;
  const project = ({ first = "1", second = "by", type = "1 | 2", far = "", blank = "" }) => ({
    "case.ts": `import { invariant } from "relyloop"; import type { Step } from "./index.js";\n${counter("A", first)}${blank}\nexport {};\n${counter("B", second)}`,
    "index.ts": `export * from "./step.js";`,
    "step.ts": `type Amount = ${type};\nexport type Step = Amount;`,
    "far.ts": `import type { B } from "./case.js"; export const f = (b: B) => { ${far} };`,
  });

  async function afterEdit(edit: Parameters<typeof project>[0]) {
    const stored = { findings: new Map(), surroundings: "" };
    await verify(sourcesOf(project({})), newSolver(), { stored });
    const before = stored.findings.size;
    const warm = await verify(sourcesOf(project(edit)), newSolver(), { stored });
    expect(warm).to.deep.equal(await verify(sourcesOf(project(edit)), newSolver()));
    return { ok: warm.ok, redone: stored.findings.size - before };
  }

  it("redoes only the class that is edited, and moves the others' lines", async () =>
    expect(await afterEdit({ first: "(\n2)" })).to.deep.equal({ ok: true, redone: 1 }));
  it("redoes a class when a type that it reaches changes", async () =>
    expect(await afterEdit({ type: "1 | -2" })).to.deep.equal({ ok: false, redone: 2 }));
  it("redoes a class when a writer appears", async () =>
    expect(await afterEdit({ far: `b["n"] = -1;` })).to.deep.equal({ ok: false, redone: 1 }));
});
