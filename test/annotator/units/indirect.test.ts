// Left-out code that reaches a unit's state or code without naming it. Each harmful program fails in a real run.
import { expect } from "chai";
import { Verification } from "#annotator/driver/verify-unit";
import { translate } from "#annotator/frontend/translate";
import { withTerms } from "#annotator/smt/term";
import { Budget } from "#annotator/support/budget";
import { ProjectGraph } from "#annotator/units/project-graph";
import { unitOf } from "#annotator/units/unit";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { withImports } from "../verify/support.js";
import { verify } from "#annotator/driver/pipeline";

/** The verdict on the first seed's smallest unit, which leaves `far` out unless the boundary check brings it in. */
function isProved(near: string, far: string): Promise<boolean> {
  const sources = sourcesOf(withImports(`${near}\n${far}`));
  const project = new ProjectGraph(sources);
  const [seed] = project.obligations.seeds.values();
  const { selection } = unitOf(project, seed, { growth: 500, follows: "callees" });
  return withTerms(async () => {
    const verification = new Verification(translate(sources, selection), newSolver(), new Budget(1e6), {});
    await verification.run();
    return verification.ok;
  });
}

function guards(title: string, near: string, harmless: string, harmful: Record<string, string>) {
  describe(title, () => {
    it("is proved beside harmless code", async () => expect(await isProved(near, harmless)).to.equal(true));
    for (const [way, far] of Object.entries(harmful))
      it(`is not proved if it is reached ${way}`, async () => expect(await isProved(near, far)).to.equal(false));
  });
}

const keeps = (parameters: string, fact: string) =>
  `export async function use(${parameters}) { if (!(${fact})) return; await null; assert(${fact}); }`;
const withList = (body: string) => `export function far(xs: number[], visit: (xs: number[]) => void) { ${body} }`;

guards("a list", keeps("xs: number[]", "xs.length > 0"), withList("return xs.join();"), {
  "by a callback": withList("visit(xs);"),
  "by a borrowed method": withList("Array.prototype.pop.call(xs);"),
  "by a quoted name": withList(`xs["length"] = 0;`),
  "by a generic class": `class Bag<T> { constructor(private all: T[]) {} take() { this.all.pop(); } } ${withList("new Bag(xs).take();")}`,
  "by a generic variable": `let all: unknown[] = []; function take() { all.pop(); } ${withList("all = xs; take();")}`,
  "by a generic method of a literal": `const util = { take<T>(all: T[]) { all.pop(); } }; ${withList("util.take(xs);")}`,
  "by a curried function": `const take = (n: number) => <T>(all: T[]) => all.splice(0, n); ${withList("take(1)(xs);")}`,
  "through an interface": `function take(stack: { pop(): unknown }) { stack.pop(); } ${withList("take(xs);")}`,
});

guards("a table", keeps("o: Record<string, number>, k: string", "o[k] === 1"), "", {
  "by a named write": `export function far(o: Record<string, number>) { o.n = 2; }`,
});

guards("a private record", `const o: { n?: number } = {}; ${keeps("", `!("n" in o)`)}`, "", {
  "by a new name": "export function far() { o.n = 1; }",
});

guards("a method", "export class Base { one() { return 1; } check() { assert(this.one() === 1); } }", "", {
  "by a mixin":
    "export const far = <T extends new (...all: any[]) => Base>(B: T) => class extends B { one() { return 2; } };",
  "through its prototype": "export function far() { Object.assign(Base.prototype, { one() { return 2; } }); }",
});

const WAITS = `let timer: NodeJS.Timeout | undefined;
  export class Pause { @settles() wait() { return new Promise<void>((resolve) => { timer = setTimeout(resolve, 2); }); } }`;
guards("a promise's timer", WAITS, "", { "to be cleared": "export function far() { clearTimeout(timer); }" });

guards("a record", keeps("o: { n: number }", "o.n === 1"), "export const far = (o: { n: number }) => o.n;", {
  "by a getter": `let calls = 0; export const far = () => use({ get n() { return ++calls; } });`,
});

guards("an instance", `export class Cell { n = 1; } ${keeps("o: Cell", "o.n === 1")}`, "", {
  "by a method that only sounds as if it made one": `export function far(pool: { create(): Cell }) { const cell = pool.create(); cell.n = 2; }`,
  "as another class of its shape": `class Twin { n = 0; } function set(o: Twin) { o.n = 2; } export const far = (o: Cell) => set(o);`,
  "by a class that implements it": `export class Other implements Cell { n = 1; bump() { this.n++; } }`,
  "by a generic store": `
    class Store<T extends object> { private all: T[] = []; put(x: T) { this.all.push(x); } patch(p: Partial<T>) { Object.assign(this.all[0], p); } }
    export function far(o: Cell) { const store = new Store<Cell>(); store.put(o); store.patch({ n: 2 }); }`,
});

guards("a static field", `class Limits { static n = 1; } ${keeps("", "Limits.n === 1")}`, "", {
  "through its class": `export const far = () => Object.assign(Limits, { n: 2 });`,
});

guards("a private list", `const all = [1]; ${keeps("", "all[0] === 1")}`, "export const far = () => all.length;", {
  "as a callback's third argument": `export const far = () => all.forEach((_, i, same) => { same[i] = 2; });`,
});

const TAKE = "(n: number) { requires(() => n > 0); assert(n > 0); }";
guards(
  "a literal's method with a precondition",
  `export const api = { take${TAKE} };`,
  "export const far = () => api.take(1);",
  {
    "with a wrong argument": "export const far = () => api.take(0);",
  },
);
guards("a class's method with a precondition", `export class Api { take${TAKE} skip(n: number) {} }`, "", {
  "by a computed name": `export const far = (api: Api, name: "take" | "skip") => api[name](0);`,
});

describe("a stored proof", () => {
  it("is redone when another file swaps the names that it exports", async () => {
    const stored = { findings: new Map(), surroundings: "" };
    const project = (names: string) => ({
      "values.ts": "export const a = 1; export const b = 2;",
      "index.ts": `export { ${names} } from "./values.js";`,
      "case.ts": withImports(`import { a, b } from "./values.js"; import { low, high } from "./index.js";
        export function f() { assert(a < b && low < high); }`),
    });
    const isOk = async (names: string) => (await verify(sourcesOf(project(names)), newSolver(), { stored })).ok;
    expect([await isOk("a as low, b as high"), await isOk("b as low, a as high")]).to.deep.equal([true, false]);
  });
});

describe("an annotation that comes through a namespace of the project", () => {
  it("is an obligation", async () => {
    const files = {
      "checks.ts": `export * from "relyloop";`,
      "take.ts": `import * as checks from "./checks.js"; function take(n: number) { checks.requires(() => n > 0); } take(0);`,
    };
    expect((await verify(sourcesOf(files), newSolver())).ok).to.equal(false);
  });
});

guards(
  "a private list",
  `function drop(_x: number, _i: number, all: number[]) { all.pop(); }
  @invariant((self) => self.xs.length > 0) export class S { private readonly xs = [1];`,
  "sum() { let n = 0; this.xs.forEach((x) => (n += x)); return n; } }",
  { "by a named callback's third parameter": "walk() { this.xs.forEach(drop); } }" },
);
